import java.io.*;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import org.apache.kafka.common.message.ApiMessageType;
import org.apache.kafka.common.protocol.*;

/**
 * Reads messages with Kafka's own classes. Each line of input is `key version request|response hex`; each line of
 * output is the message as Kafka writes it again, in hex, and then as Kafka prints it.
 */
public class Messages {
    public static void main(String[] args) throws Exception {
        BufferedReader in = new BufferedReader(new InputStreamReader(System.in));
        for (String line; (line = in.readLine()) != null; ) {
            String[] f = line.split(" ", -1);
            ApiMessageType type = ApiMessageType.fromApiKey(Short.parseShort(f[0]));
            short version = Short.parseShort(f[1]);
            ApiMessage message = f[2].equals("request") ? type.newRequest() : type.newResponse();
            message.read(new ByteBufferAccessor(ByteBuffer.wrap(HexFormat.of().parseHex(f[3]))), version);
            ObjectSerializationCache cache = new ObjectSerializationCache();
            ByteBuffer written = ByteBuffer.allocate(message.size(cache, version));
            message.write(new ByteBufferAccessor(written), cache, version);
            System.out.println(HexFormat.of().formatHex(written.array()) + " " + message);
        }
    }
}
