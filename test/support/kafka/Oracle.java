import java.io.*;
import java.net.InetAddress;
import java.nio.charset.StandardCharsets;
import java.util.*;
import org.apache.kafka.common.Uuid;
import org.apache.kafka.common.acl.*;
import org.apache.kafka.common.resource.*;
import org.apache.kafka.common.security.auth.*;
import org.apache.kafka.metadata.authorizer.*;
import org.apache.kafka.server.authorizer.*;

/** Puts tab-separated commands from standard input to Kafka's StandardAuthorizer, and prints a line for each question. */
public class Oracle {
    static final String NULL = "\u0001";

    public static void main(String[] args) throws Exception {
        BufferedReader in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
        PrintWriter out = new PrintWriter(new BufferedWriter(new OutputStreamWriter(System.out, StandardCharsets.UTF_8)));
        StandardAuthorizer authorizer = null;
        Map<AclBinding, Integer> numbers = new HashMap<>();
        for (String line; (line = in.readLine()) != null; ) {
            String[] f = line.split("\t", -1);
            switch (f[0]) {
                case "new" -> {
                    authorizer = newAuthorizer(f[1], f[2]);
                    numbers.clear();
                }
                case "acl" -> {
                    AclBinding acl = new AclBinding(
                        new ResourcePattern(ResourceType.valueOf(f[1]), f[2], PatternType.valueOf(f[3])),
                        new AccessControlEntry(f[4], f[5], AclOperation.valueOf(f[6]), AclPermissionType.valueOf(f[7])));
                    if (numbers.putIfAbsent(acl, numbers.size()) == null) {
                        authorizer.addAcl(Uuid.randomUuid(), StandardAcl.fromAclBinding(acl));
                    }
                }
                case "decide" -> {
                    ResourcePattern resource = new ResourcePattern(ResourceType.valueOf(f[4]), f[5], PatternType.LITERAL);
                    Action action = new Action(AclOperation.valueOf(f[3]), resource, 1, false, false);
                    out.println(authorizer.authorize(context(f[1], f[2]), List.of(action)).get(0));
                }
                case "any" -> out.println(authorizer.authorizeByResourceType(
                    context(f[1], f[2]), AclOperation.valueOf(f[3]), ResourceType.valueOf(f[4])));
                case "filter" -> {
                    AclBindingFilter filter = new AclBindingFilter(
                        new ResourcePatternFilter(ResourceType.valueOf(f[1]), orNull(f[2]), PatternType.valueOf(f[3])),
                        new AccessControlEntryFilter(
                            orNull(f[4]), orNull(f[5]), AclOperation.valueOf(f[6]), AclPermissionType.valueOf(f[7])));
                    TreeSet<Integer> found = new TreeSet<>();
                    for (AclBinding acl : authorizer.acls(filter)) found.add(numbers.get(acl));
                    out.println(found);
                }
                default -> throw new IllegalArgumentException(line);
            }
        }
        out.flush();
    }

    static String orNull(String text) {
        return text.equals(NULL) ? null : text;
    }

    static StandardAuthorizer newAuthorizer(String superUsers, String allowEveryone) throws Exception {
        StandardAuthorizer authorizer = new StandardAuthorizer();
        authorizer.configure(Map.of("super.users", superUsers, "allow.everyone.if.no.acl.found", allowEveryone));
        // From 4.1 it cannot decide without metrics. Reflection keeps this file compiling against 3.9.
        for (var method : StandardAuthorizer.class.getMethods()) {
            if (method.getName().equals("withPluginMetrics")) {
                method.invoke(authorizer, Class.forName("org.apache.kafka.common.metrics.internals.PluginMetricsImpl")
                    .getConstructors()[0].newInstance(new org.apache.kafka.common.metrics.Metrics(), new LinkedHashMap<>()));
            }
        }
        authorizer.completeInitialLoad();
        return authorizer;
    }

    static AuthorizableRequestContext context(String principal, String host) throws Exception {
        String[] parts = principal.split(":", 2);
        KafkaPrincipal caller = new KafkaPrincipal(parts[0], parts[1]);
        // Always a literal address, so nothing is looked up.
        InetAddress address = InetAddress.getByName(host);
        return new AuthorizableRequestContext() {
            public String listenerName() { return "CLIENT"; }
            public SecurityProtocol securityProtocol() { return SecurityProtocol.SASL_PLAINTEXT; }
            public KafkaPrincipal principal() { return caller; }
            public InetAddress clientAddress() { return address; }
            public int requestType() { return 1; }
            public int requestVersion() { return 1; }
            public String clientId() { return "oracle"; }
            public int correlationId() { return 1; }
        };
    }
}
