import java.io.*;
import java.nio.charset.StandardCharsets;
import java.util.*;

/** Reads one properties file in hex from each line of standard input, and prints what Java makes of it. */
public class ReadProperties {
    static String hex(String text) {
        return HexFormat.of().formatHex(text.getBytes(StandardCharsets.UTF_8));
    }

    public static void main(String[] args) throws IOException {
        BufferedReader in = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = in.readLine()) != null; ) {
            Properties properties = new Properties();
            try {
                properties.load(new ByteArrayInputStream(HexFormat.of().parseHex(line)));
                TreeSet<String> pairs = new TreeSet<>();
                properties.forEach((key, value) -> pairs.add(hex((String) key) + "=" + hex((String) value)));
                // No setting has an empty key.
                pairs.removeIf(pair -> pair.startsWith("="));
                System.out.println(String.join(",", pairs));
            } catch (IllegalArgumentException refused) {
                System.out.println("refused");
            }
        }
    }
}
