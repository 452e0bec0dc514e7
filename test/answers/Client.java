import java.time.Duration;
import java.util.*;
import org.apache.kafka.clients.admin.*;
import org.apache.kafka.clients.consumer.*;
import org.apache.kafka.clients.producer.*;
import org.apache.kafka.common.acl.*;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.resource.*;
import org.apache.kafka.common.serialization.*;

/**
 * Tries tasks with Kafka's own clients, and prints ALLOWED or DENIED for each. The arguments are the broker's open and
 * SASL addresses. A line of input is "acl USER OPERATION TYPE NAME" or "TASK USER"; a user's password is its name.
 */
public class Client {
  public static void main(String[] args) throws Exception {
    List<String[]> lines = new Scanner(System.in).useDelimiter("\n").tokens().map(line -> line.split(" ")).toList();
    List<AclBinding> acls = lines.stream().filter(line -> line[0].equals("acl")).map(Client::acl).toList();
    try (Admin admin = Admin.create(Map.of("bootstrap.servers", args[0]))) {
      admin.createTopics(List.of(new NewTopic("t", 1, (short) 1))).all().get();
      admin.createAcls(acls).all().get();
      while (admin.describeAcls(AclBindingFilter.ANY).values().get().size() < acls.size()) Thread.sleep(50);
    }
    for (String[] line : lines) {
      if (line[0].equals("acl")) continue;
      try {
        perform(line[0], settings(args[1], line[1]));
        System.out.println("ALLOWED");
      } catch (Exception error) {
        Throwable cause = error;
        while (cause != null && !(cause instanceof AuthorizationException)) cause = cause.getCause();
        if (cause == null) throw error;
        System.out.println("DENIED");
      }
    }
  }

  static AclBinding acl(String[] line) {
    return new AclBinding(
        new ResourcePattern(ResourceType.valueOf(line[3]), line[4], PatternType.LITERAL),
        new AccessControlEntry("User:" + line[1], "*", AclOperation.valueOf(line[2]), AclPermissionType.ALLOW));
  }

  static Map<String, Object> settings(String address, String user) {
    String login = "org.apache.kafka.common.security.plain.PlainLoginModule required username=\"%s\" password=\"%s\";";
    return new HashMap<>(Map.of(
        "bootstrap.servers", address,
        "security.protocol", "SASL_PLAINTEXT",
        "sasl.mechanism", "PLAIN",
        "sasl.jaas.config", login.formatted(user, user)));
  }

  static void perform(String task, Map<String, Object> settings) throws Exception {
    if (task.equals("consume")) {
      settings.putAll(Map.of("group.id", "g", "auto.offset.reset", "earliest", "enable.auto.commit", "false"));
      try (var consumer = new KafkaConsumer<>(settings, new StringDeserializer(), new StringDeserializer())) {
        consumer.subscribe(List.of("t"));
        while (consumer.poll(Duration.ofMillis(200)).isEmpty()) {}
        consumer.commitSync();
      }
      return;
    }
    boolean isTransactional = task.equals("produce-transactionally");
    if (isTransactional) settings.put("transactional.id", "x");
    var producer = new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer());
    try {
      if (isTransactional) {
        producer.initTransactions();
        producer.beginTransaction();
      }
      producer.send(new ProducerRecord<>("t", "value")).get();
      if (isTransactional) producer.commitTransaction();
    } finally {
      producer.close(Duration.ZERO);
    }
  }
}
