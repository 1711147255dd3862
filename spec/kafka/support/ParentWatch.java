import java.io.IOException;
import java.io.OutputStream;

/** Halts this JVM when its standard input ends, as it does with the tests, even if they are killed. */
class ParentWatch {
  static void start() {
    Thread watch = new Thread(() -> {
      try {
        System.in.transferTo(OutputStream.nullOutputStream());
      } catch (IOException ended) {
        // It comes to the same.
      }
      Runtime.getRuntime().halt(1);
    });
    watch.setDaemon(true);
    watch.start();
  }
}
