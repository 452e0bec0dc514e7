import java.io.*;
import java.nio.charset.StandardCharsets;
import java.util.*;
import java.util.regex.*;

/** For each line `pattern,text` in base64, prints where the first match starts, and its groups. */
public class Find {
  static String decode(String text) {
    return new String(Base64.getDecoder().decode(text), StandardCharsets.UTF_8);
  }

  static String find(String pattern, String text) {
    Matcher matcher = Pattern.compile(pattern).matcher(text);
    if (!matcher.find()) return "none";
    StringJoiner found = new StringJoiner("|").add("" + matcher.start());
    for (int group = 0; group <= matcher.groupCount(); group++) found.add(Objects.toString(matcher.group(group), ""));
    return found.toString();
  }

  public static void main(String[] args) throws IOException {
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = input.readLine()) != null; ) {
      String[] parts = line.split(",", -1);
      String answer;
      try {
        answer = find(decode(parts[0]), decode(parts[1]));
      } catch (PatternSyntaxException error) {
        answer = "invalid";
      }
      System.out.println(Base64.getEncoder().encodeToString(answer.getBytes(StandardCharsets.UTF_8)));
    }
  }
}
