import java.io.*;
import java.lang.reflect.*;
import java.nio.charset.StandardCharsets;
import java.util.*;

/** For each LDAP filter, a line in base64, prints in hex what Java would send to a server. */
public class Encode {
  public static void main(String[] args) throws Exception {
    Class<?> encoder = Class.forName("com.sun.jndi.ldap.BerEncoder");
    Method encode = Class.forName("com.sun.jndi.ldap.Filter")
        .getDeclaredMethod("encodeFilterString", encoder, String.class, boolean.class);
    encode.setAccessible(true);
    BufferedReader input = new BufferedReader(new InputStreamReader(System.in));
    for (String line; (line = input.readLine()) != null; ) {
      Object output = encoder.getConstructor().newInstance();
      try {
        encode.invoke(null, output, new String(Base64.getDecoder().decode(line), StandardCharsets.UTF_8), true);
        System.out.println(HexFormat.of().formatHex((byte[]) encoder.getMethod("getTrimmedBuf").invoke(output)));
      } catch (InvocationTargetException error) {
        System.out.println("invalid");
      }
    }
  }
}
