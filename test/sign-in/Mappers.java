import java.io.*;
import java.nio.charset.StandardCharsets;
import java.security.cert.*;
import java.util.*;
import javax.security.auth.x500.X500Principal;
import org.apache.kafka.common.security.kerberos.*;
import org.apache.kafka.common.security.ssl.SslPrincipalMapper;

/** Answers each line "kind TAB rules TAB name" with "=" and what Kafka makes of the name, or with "error". */
public class Mappers {
  public static void main(String[] args) throws IOException {
    var in = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    var out = new PrintStream(System.out, true, StandardCharsets.UTF_8);
    for (String line; (line = in.readLine()) != null; ) {
      String[] fields = line.split("\t", -1);
      try {
        out.println("=" + answer(fields[0], fields[1], fields[2]));
      } catch (Exception refused) {
        out.println("error");
      }
    }
  }

  static String answer(String kind, String rules, String name) throws Exception {
    return switch (kind) {
      case "ssl" -> SslPrincipalMapper.fromRules(rules).getName(name);
      // Split as a broker splits a list setting.
      case "kerberos" -> KerberosShortNamer.fromUnparsedRules("ACME.COM", List.of(rules.trim().split("\\s*,\\s*", -1)))
          .shortName(KerberosName.parse(name));
      case "typed" -> new X500Principal(name).getName();
      default -> ((X509Certificate) CertificateFactory.getInstance("X.509")
          .generateCertificate(new ByteArrayInputStream(Base64.getDecoder().decode(name))))
          .getSubjectX500Principal().getName();
    };
  }
}
