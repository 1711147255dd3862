package distributary;

import java.io.BufferedOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.Lock;
import java.util.concurrent.locks.ReentrantLock;

/**
 * Frames on their way to and from Node. Two threads of its own touch the pipes, so the task's
 * thread can always be interrupted, and can take Node's output whenever it waits for Node.
 */
final class FramePipes {
  /** Stands behind the last frame from Node, once the pipe has ended. */
  static final Frame END = new Frame(Frame.Type.ERROR);

  /** Frames that may wait in each direction. A barrier queues behind them. */
  private static final int CAPACITY = 4;

  /** As much as a pipe holds. */
  private static final int BUFFER_BYTES = 1 << 16;

  private final Runnable onArrival;

  // Each thread waits for a condition of its own, so that none is woken in vain.
  private final Lock lock = new ReentrantLock();
  private final Condition taskMayGoOn = lock.newCondition();
  private final Condition readerMayGoOn = lock.newCondition();
  private final Condition writerMayGoOn = lock.newCondition();

  // Guarded by the lock.
  private final Queue<Frame> inbox = new ArrayDeque<>();
  private final Queue<Frame> outbox = new ArrayDeque<>();
  private boolean announced;
  private boolean closed;

  /**
   * @param onArrival runs on another thread, for the first frame after each {@link #countWaiting}
   */
  FramePipes(Runnable onArrival) {
    this.onArrival = onArrival;
  }

  /** What Node sends counts from the first zero byte on. */
  void connect(String name, InputStream fromNode, OutputStream toNode) {
    startThread("Frames from " + name, () -> readFrames(fromNode));
    startThread("Frames to " + name, () -> writeFrames(toNode));
  }

  /** Queues the frame and returns null, unless there is no room and a frame has come from Node. */
  Frame offerOrTake(Frame frame) throws InterruptedException {
    lock.lock();
    try {
      while (outbox.size() >= CAPACITY) {
        if (!inbox.isEmpty()) {
          return take();
        }
        taskMayGoOn.await();
      }
      outbox.add(frame);
      writerMayGoOn.signal();
      return null;
    } finally {
      lock.unlock();
    }
  }

  /** Waits for a frame from Node. {@link #END} stays, and is the answer from then on. */
  Frame take() throws InterruptedException {
    lock.lock();
    try {
      while (inbox.isEmpty()) {
        taskMayGoOn.await();
      }
      readerMayGoOn.signal();
      return inbox.element() == END ? END : inbox.remove();
    } finally {
      lock.unlock();
    }
  }

  int countWaiting() {
    lock.lock();
    try {
      announced = false;
      return closed ? 0 : inbox.size();
    } finally {
      lock.unlock();
    }
  }

  /** Ends Node's input. What it still sends is dropped, so that it never waits for room. */
  void close() {
    lock.lock();
    try {
      closed = true;
      readerMayGoOn.signal();
      writerMayGoOn.signal();
    } finally {
      lock.unlock();
    }
  }

  private void readFrames(InputStream fromNode) {
    try (DataInputStream input = new DataInputStream(fromNode)) {
      while (input.readByte() != 0) {
        // Skips what the shell says as it starts, such as a complaint about the locale.
      }
      while (true) {
        arrive(Frame.readFrom(input));
      }
    } catch (IOException ended) {
      // The task's thread reports it, once it has taken the frames that came before.
    } finally {
      arrive(END);
    }
  }

  private void arrive(Frame frame) {
    lock.lock();
    try {
      while (inbox.size() >= CAPACITY && !closed) {
        readerMayGoOn.awaitUninterruptibly();
      }
      if (closed) {
        return;
      }
      inbox.add(frame);
      taskMayGoOn.signal();
      if (announced) {
        return;
      }
      announced = true;
    } finally {
      lock.unlock();
    }
    onArrival.run();
  }

  private void writeFrames(OutputStream toNode) {
    // With room for a whole batch, its header does not leave first and wake Node for nothing.
    try (DataOutputStream output =
        new DataOutputStream(new BufferedOutputStream(toNode, BUFFER_BYTES))) {
      for (Frame frame; (frame = depart()) != null; ) {
        frame.writeTo(output);
        output.flush();
      }
    } catch (IOException ended) {
      // The reading thread sees the same loss, after any last words from Node.
    }
  }

  private Frame depart() {
    lock.lock();
    try {
      while (outbox.isEmpty() && !closed) {
        writerMayGoOn.awaitUninterruptibly();
      }
      taskMayGoOn.signal();
      return closed ? null : outbox.remove();
    } finally {
      lock.unlock();
    }
  }

  private static void startThread(String name, Runnable work) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    thread.start();
  }
}
