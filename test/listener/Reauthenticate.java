import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.common.acl.AclBindingFilter;
import org.apache.kafka.common.utils.Utils;

/** Lists ACLs with Kafka's admin client until it has authenticated again on an open connection, for a minute at most. */
public class Reauthenticate {
    public static void main(String[] args) throws Exception {
        try (Admin admin = Admin.create(Utils.loadProps(args[0]))) {
            long deadline = System.currentTimeMillis() + 60_000;
            while (count(admin, "successful-reauthentication-total") == 0 && System.currentTimeMillis() < deadline) {
                admin.describeAcls(AclBindingFilter.ANY).values().get();
                Thread.sleep(20);
            }
            admin.describeAcls(AclBindingFilter.ANY).values().get();
            System.out.println("reauthenticated: " + (count(admin, "successful-reauthentication-total") > 0));
        }
    }

    static double count(Admin admin, String name) {
        return admin.metrics().values().stream()
            .filter(metric -> metric.metricName().name().equals(name))
            .mapToDouble(metric -> (Double) metric.metricValue())
            .sum();
    }
}
