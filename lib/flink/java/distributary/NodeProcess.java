package distributary;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import org.apache.flink.util.FileUtils;
import org.apache.flink.util.function.ThrowingConsumer;

/**
 * A Node process that runs the job's bundle. Two threads of its own touch the pipes, so the task's
 * thread can always be interrupted, and takes Node's output whenever it waits for Node.
 */
final class NodeProcess implements AutoCloseable {
  private static final List<String> FILES = List.of("job.mjs", "job.mjs.map", "job.json");

  /**
   * Frames use descriptors 3 and 4, and start after a zero byte. What the job prints goes to the
   * TaskManager's output.
   */
  private static final String REDIRECTION =
      "exec 3<&0 4>&2 2>&1 </dev/null; printf '\\000' >&4; exec \"$@\"";

  /** Frames that may wait in each direction. A barrier queues behind them. */
  private static final int CAPACITY = 4;

  private static final int EXIT_SECONDS = 5;

  private final ThrowingConsumer<Frame, Exception> handler;
  private final Runnable onArrival;
  private final Path directory;
  private final Process process;

  // Guarded by this.
  private final Queue<Frame> inbox = new ArrayDeque<>();
  private final Queue<Frame> outbox = new ArrayDeque<>();
  private boolean announced;
  private boolean gone;
  private boolean closed;

  /**
   * @param handler takes each frame from Node, on the thread that calls this class
   * @param onArrival is to arrange a call of {@link #deliverWaiting}; runs on another thread
   */
  NodeProcess(Path scratch, ThrowingConsumer<Frame, Exception> handler, Runnable onArrival)
      throws IOException {
    this.handler = handler;
    this.onArrival = onArrival;
    directory = Files.createTempDirectory(scratch, "distributary-");
    try {
      process = launch(directory);
    } catch (IOException error) {
      FileUtils.deleteDirectoryQuietly(directory.toFile());
      throw error;
    }
    startThread("Frames from Node " + process.pid(), this::readFrames);
    startThread("Frames to Node " + process.pid(), this::writeFrames);
  }

  /** Queues a frame. While there is no room, it handles what Node sends. */
  void send(Frame frame) throws Exception {
    for (Frame arrived; (arrived = offerOrTake(frame)) != null; ) {
      handler.accept(arrived);
    }
  }

  /** Waits for one frame, and handles it. */
  void deliverNext() throws Exception {
    handler.accept(take());
  }

  /** Handles the frames that have arrived, but no later ones: the task has other work too. */
  void deliverWaiting() throws Exception {
    for (int count = countWaiting(); count > 0; count--) {
      deliverNext();
    }
  }

  /** Node tidies up and exits when its input ends. If it is stuck, it is killed. */
  @Override
  public void close() {
    synchronized (this) {
      closed = true;
      notifyAll();
    }
    try {
      process.waitFor(EXIT_SECONDS, TimeUnit.SECONDS);
    } catch (InterruptedException cancelled) {
      Thread.currentThread().interrupt();
    } finally {
      process.destroyForcibly();
      FileUtils.deleteDirectoryQuietly(directory.toFile());
    }
  }

  private synchronized Frame offerOrTake(Frame frame) throws IOException, InterruptedException {
    while (outbox.size() >= CAPACITY) {
      if (gone || !inbox.isEmpty()) {
        return take();
      }
      wait();
    }
    outbox.add(frame);
    notifyAll();
    return null;
  }

  private synchronized Frame take() throws IOException, InterruptedException {
    while (inbox.isEmpty()) {
      if (gone) {
        throw new IOException(describeExit());
      }
      wait();
    }
    notifyAll();
    return inbox.remove();
  }

  /** The loss of the process counts as one more frame, and taking it fails. */
  private synchronized int countWaiting() {
    announced = false;
    return closed ? 0 : inbox.size() + (gone ? 1 : 0);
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

  private void readFrames() {
    try (DataInputStream input = new DataInputStream(process.getErrorStream())) {
      while (input.readByte() != 0) {
        // Skips what the shell says as it starts, such as a complaint about the locale.
      }
      while (true) {
        if (arrive(Frame.readFrom(input))) {
          onArrival.run();
        }
      }
    } catch (IOException | InterruptedException ended) {
      // The task's thread reports it, once it has taken the frames that came before.
    } finally {
      synchronized (this) {
        gone = true;
        notifyAll();
      }
      onArrival.run();
    }
  }

  /** Returns whether the task must be told. */
  private synchronized boolean arrive(Frame frame) throws InterruptedException {
    while (inbox.size() >= CAPACITY && !closed) {
      wait();
    }
    if (closed) {
      return false;
    }
    inbox.add(frame);
    notifyAll();
    boolean first = !announced;
    announced = true;
    return first;
  }

  private void writeFrames() {
    try (DataOutputStream output = new DataOutputStream(process.getOutputStream())) {
      for (Frame frame; (frame = depart()) != null; ) {
        frame.writeTo(output);
        output.flush();
      }
    } catch (IOException | InterruptedException ended) {
      // The reading thread sees the same loss, after any last words from Node.
    }
  }

  private synchronized Frame depart() throws InterruptedException {
    while (outbox.isEmpty() && !closed) {
      wait();
    }
    notifyAll();
    return closed ? null : outbox.remove();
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

  private static void startThread(String name, Runnable work) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    thread.start();
  }
}
