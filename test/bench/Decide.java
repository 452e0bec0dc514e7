import java.io.*;
import java.net.InetAddress;
import java.nio.file.*;
import java.util.*;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.acl.*;
import org.apache.kafka.common.metrics.Metrics;
import org.apache.kafka.common.metrics.internals.PluginMetricsImpl;
import org.apache.kafka.common.resource.*;
import org.apache.kafka.common.security.auth.*;
import org.apache.kafka.metadata.authorizer.*;
import org.apache.kafka.server.authorizer.*;

/**
 * Loads the ACLs and questions of a file into Kafka's StandardAuthorizer and prints its answers. Then, for each number
 * of milliseconds on standard input, it decides for that long and prints the decisions a second.
 */
public class Decide {
    record Context(KafkaPrincipal principal, InetAddress clientAddress) implements AuthorizableRequestContext {
        public String listenerName() { return "CLIENT"; }
        public SecurityProtocol securityProtocol() { return SecurityProtocol.SASL_PLAINTEXT; }
        public int requestType() { return 1; }
        public int requestVersion() { return 1; }
        public String clientId() { return "bench"; }
        public int correlationId() { return 1; }
    }

    record Question(Context context, List<Action> actions) {}

    static StandardAuthorizer authorizer = new StandardAuthorizer();
    static volatile long allowed;

    static boolean allows(Question question) {
        return authorizer.authorize(question.context, question.actions).get(0) == AuthorizationResult.ALLOWED;
    }

    public static void main(String[] args) throws Exception {
        authorizer.configure(Map.of());
        authorizer.withPluginMetrics(new PluginMetricsImpl(new Metrics(), new LinkedHashMap<>()));
        List<Question> questions = new ArrayList<>();
        for (String line : Files.readAllLines(Path.of(args[0]))) {
            String[] f = line.split("\t");
            ResourcePattern resource = new ResourcePattern(ResourceType.valueOf(f[0]), f[1], PatternType.valueOf(f[2]));
            AclOperation operation = AclOperation.valueOf(f[5]);
            if (f[6].equals("?")) {
                // Always a literal address, so nothing is looked up. Nothing is logged either.
                Context context = new Context(new KafkaPrincipal("User", f[3].substring(5)), InetAddress.getByName(f[4]));
                questions.add(new Question(context, List.of(new Action(operation, resource, 1, false, false))));
            } else {
                AccessControlEntry entry = new AccessControlEntry(f[3], f[4], operation, AclPermissionType.valueOf(f[6]));
                authorizer.addAcl(Uuid.randomUuid(), StandardAcl.fromAclBinding(new AclBinding(resource, entry)));
            }
        }
        authorizer.completeInitialLoad();
        StringBuilder answers = new StringBuilder();
        for (Question question : questions) answers.append(allows(question) ? '1' : '0');
        System.out.println(answers);

        BufferedReader in = new BufferedReader(new InputStreamReader(System.in));
        int position = 0;
        for (String line; (line = in.readLine()) != null; ) {
            long start = System.nanoTime(), end = start + Long.parseLong(line) * 1_000_000, count = 0, yes = 0;
            for (; System.nanoTime() < end; count += 100) {
                for (int i = 0; i < 100; i++, position = (position + 1) % questions.size()) {
                    if (allows(questions.get(position))) yes++;
                }
            }
            allowed = yes;
            System.out.println(count * 1e9 / (System.nanoTime() - start));
        }
    }
}
