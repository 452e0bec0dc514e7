import java.io.*;
import java.lang.reflect.Proxy;
import java.net.*;
import java.nio.charset.StandardCharsets;
import org.apache.kafka.tools.AclCommand;

/**
 * Runs Kafka's AclCommand, the class behind kafka-acls.sh, many times in one JVM. Each connection to the port that it
 * prints sends NUL-separated arguments, and gets the exit code on a line, then what the command printed.
 */
public class AclCommands {
    static class Exited extends Error {
        final int code;

        Exited(int code) {
            this.code = code;
        }
    }

    public static void main(String[] args) throws Exception {
        throwInsteadOfExiting();
        ServerSocket server = new ServerSocket(0, 10, InetAddress.getByName("127.0.0.1"));
        System.out.println("port " + server.getLocalPort() + ".");
        while (true) {
            try (Socket socket = server.accept()) {
                String request = new String(socket.getInputStream().readAllBytes(), StandardCharsets.UTF_8);
                ByteArrayOutputStream printed = new ByteArrayOutputStream();
                System.setOut(new PrintStream(printed, true, StandardCharsets.UTF_8));
                int code = 0;
                try {
                    AclCommand.main(request.split("\0"));
                } catch (Exited exited) {
                    code = exited.code;
                }
                socket.getOutputStream().write((code + "\n").getBytes());
                printed.writeTo(socket.getOutputStream());
            }
        }
    }

    /** Through Kafka's own hook, whose package differs between releases. */
    static void throwInsteadOfExiting() throws Exception {
        Class<?> exit;
        try {
            exit = Class.forName("org.apache.kafka.common.utils.internals.Exit");
        } catch (ClassNotFoundException older) {
            exit = Class.forName("org.apache.kafka.common.utils.Exit");
        }
        Class<?> procedure = Class.forName(exit.getName() + "$Procedure");
        Object thrower = Proxy.newProxyInstance(exit.getClassLoader(), new Class<?>[] {procedure}, (self, method, args) -> {
            throw new Exited((Integer) args[0]);
        });
        exit.getMethod("setExitProcedure", procedure).invoke(null, thrower);
    }
}
