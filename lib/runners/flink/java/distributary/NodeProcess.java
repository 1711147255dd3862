package distributary;

import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.TimeUnit;
import org.apache.flink.util.FileUtils;
import org.apache.flink.util.function.ThrowingConsumer;

/** A Node process that runs the job's bundle. */
final class NodeProcess implements AutoCloseable {
  private static final List<String> FILES = List.of("job.mjs", "job.mjs.map", "job.json");

  /**
   * Frames use descriptors 3 and 4, and start after a zero byte. What the job prints goes to the
   * TaskManager's output.
   */
  private static final String REDIRECTION =
      "exec 3<&0 4>&2 2>&1 </dev/null; printf '\\000' >&4; exec \"$@\"";

  private static final int EXIT_SECONDS = 5;

  private final ThrowingConsumer<Frame, Exception> handler;
  private final FramePipes pipes;
  private final Path directory;
  private final Process process;

  /**
   * @param handler takes each frame from Node, on the thread that calls this class
   * @param onArrival is to arrange a call of {@link #deliverWaiting}; runs on another thread
   */
  NodeProcess(Path scratch, ThrowingConsumer<Frame, Exception> handler, Runnable onArrival)
      throws IOException {
    this.handler = handler;
    pipes = new FramePipes(onArrival);
    directory = Files.createTempDirectory(scratch, "distributary-");
    try {
      process = launch(directory);
    } catch (IOException error) {
      FileUtils.deleteDirectoryQuietly(directory.toFile());
      throw error;
    }
    pipes.connect("Node " + process.pid(), process.getErrorStream(), process.getOutputStream());
  }

  /** Queues a frame. While there is no room, it handles what Node sends. */
  void send(Frame frame) throws Exception {
    for (Frame arrived; (arrived = pipes.offerOrTake(frame)) != null; ) {
      deliver(arrived);
    }
  }

  /** Waits for one frame, and handles it. */
  void deliverNext() throws Exception {
    deliver(pipes.take());
  }

  /** Handles the frames that have arrived, but no later ones: the task has other work too. */
  void deliverWaiting() throws Exception {
    for (int count = pipes.countWaiting(); count > 0; count--) {
      deliverNext();
    }
  }

  /** Node tidies up and exits when its input ends. If it is stuck, it is killed. */
  @Override
  public void close() {
    pipes.close();
    try {
      process.waitFor(EXIT_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException cancelled) {
      Thread.currentThread().interrupt();
    } finally {
      process.destroyForcibly();
      FileUtils.deleteDirectoryQuietly(directory.toFile());
    }
  }

  private void deliver(Frame frame) throws Exception {
    if (frame == FramePipes.END) {
      throw new IOException(describeExit());
    }
    handler.accept(frame);
  }

  private String describeExit() throws InterruptedException {
    if (!process.waitFor(EXIT_SECONDS, TimeUnit.SECONDS)) {
      return "The Node process closed its pipe.";
    }
    int status = process.exitValue();
    return status == 126 || status == 127
        ? "Node could not be started. Put node on the TaskManager's PATH, or set DISTRIBUTARY_NODE."
        : "The Node process exited with status " + status + ". See the TaskManager's output.";
  }

  private static Process launch(Path directory) throws IOException {
    for (String name : FILES) {
      try (InputStream file = NodeProcess.class.getResourceAsStream(name)) {
        Files.copy(file, directory.resolve(name));
      }
    }
    String node = System.getenv().getOrDefault("DISTRIBUTARY_NODE", "node");
    String bundle = directory.resolve(FILES.get(0)).toAbsolutePath().toString();
    ProcessBuilder builder =
        new ProcessBuilder("sh", "-c", REDIRECTION, "sh", node, "--enable-source-maps", bundle);
    builder.environment().put("DISTRIBUTARY_WORKER", Long.toString(ProcessHandle.current().pid()));
    return builder.redirectOutput(ProcessBuilder.Redirect.INHERIT).start();
  }
}
