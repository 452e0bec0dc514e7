import java.util.*;
import org.apache.kafka.clients.admin.*;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.acl.*;
import org.apache.kafka.common.resource.*;

/** Creates the ACLs of sync-first.bench.ts with Kafka's admin client, all batches at once, and prints the milliseconds. */
public class CreateAcls {
    public static void main(String[] args) throws Exception {
        int count = Integer.parseInt(args[1]);
        List<AclBinding> acls = new ArrayList<>();
        for (int i = 0; i < count; i++) {
            acls.add(new AclBinding(
                new ResourcePattern(ResourceType.TOPIC, "topic-" + i / 10, PatternType.LITERAL),
                new AccessControlEntry("User:user-" + i % 1000, "*", AclOperation.READ, AclPermissionType.ALLOW)));
        }
        Map<String, Object> settings =
            Map.of("bootstrap.servers", args[0], "default.api.timeout.ms", 900_000, "request.timeout.ms", 900_000);
        try (Admin admin = Admin.create(settings)) {
            admin.describeCluster().clusterId().get();
            long start = System.nanoTime();
            List<KafkaFuture<Void>> batches = new ArrayList<>();
            for (int i = 0; i < count; i += 1000) {
                batches.add(admin.createAcls(acls.subList(i, Math.min(count, i + 1000))).all());
            }
            for (KafkaFuture<Void> batch : batches) batch.get();
            System.out.println((System.nanoTime() - start) / 1_000_000);
        }
    }
}
