package bench;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.apache.flink.api.connector.source.Boundedness;
import org.apache.flink.api.connector.source.ReaderOutput;
import org.apache.flink.api.connector.source.Source;
import org.apache.flink.api.connector.source.SourceReader;
import org.apache.flink.api.connector.source.SourceReaderContext;
import org.apache.flink.api.connector.source.SourceSplit;
import org.apache.flink.api.connector.source.SplitEnumerator;
import org.apache.flink.api.connector.source.SplitEnumeratorContext;
import org.apache.flink.core.io.InputStatus;
import org.apache.flink.core.io.SimpleVersionedSerializer;

/**
 * Makes the orders, with the subtasks taking turns. {@code fromSequence} would give each subtask
 * one half of event time, and Flink would have to keep all windows of the second half open.
 */
record OrderSource(int orders, int keys) implements Source<Order, SourceSplit, Void> {
  private static final int ORDERS_PER_POLL = 256;

  @Override
  public Boundedness getBoundedness() {
    return Boundedness.BOUNDED;
  }

  @Override
  public SourceReader<Order, SourceSplit> createReader(SourceReaderContext context) {
    String[] users = new String[keys];
    Arrays.setAll(users, n -> "u" + n);
    int step = context.currentParallelism();

    return new SourceReader<>() {
      private int next = context.getIndexOfSubtask();

      @Override
      public InputStatus pollNext(ReaderOutput<Order> output) {
        for (int n = 0; n < ORDERS_PER_POLL && next < orders; n++, next += step) {
          output.collect(Order.at(next, users));
        }
        return next < orders ? InputStatus.MORE_AVAILABLE : InputStatus.END_OF_INPUT;
      }

      @Override
      public CompletableFuture<Void> isAvailable() {
        return CompletableFuture.completedFuture(null);
      }

      @Override
      public List<SourceSplit> snapshotState(long checkpointId) {
        return List.of();
      }

      @Override
      public void start() {}

      @Override
      public void addSplits(List<SourceSplit> splits) {}

      @Override
      public void notifyNoMoreSplits() {}

      @Override
      public void close() {}
    };
  }

  // The rest is what the interface asks of a source that has no splits and is never checkpointed.

  @Override
  public SplitEnumerator<SourceSplit, Void> createEnumerator(
      SplitEnumeratorContext<SourceSplit> context) {
    return new SplitEnumerator<>() {
      @Override
      public void start() {}

      @Override
      public void handleSplitRequest(int subtask, String host) {}

      @Override
      public void addSplitsBack(List<SourceSplit> splits, int subtask) {}

      @Override
      public void addReader(int subtask) {}

      @Override
      public Void snapshotState(long checkpointId) {
        return null;
      }

      @Override
      public void close() {}
    };
  }

  @Override
  public SplitEnumerator<SourceSplit, Void> restoreEnumerator(
      SplitEnumeratorContext<SourceSplit> context, Void checkpoint) {
    return createEnumerator(context);
  }

  @Override
  public SimpleVersionedSerializer<SourceSplit> getSplitSerializer() {
    return new Unused<>();
  }

  @Override
  public SimpleVersionedSerializer<Void> getEnumeratorCheckpointSerializer() {
    return new Unused<>();
  }

  private static final class Unused<T> implements SimpleVersionedSerializer<T> {
    @Override
    public int getVersion() {
      return 1;
    }

    @Override
    public byte[] serialize(T value) {
      throw new UnsupportedOperationException();
    }

    @Override
    public T deserialize(int version, byte[] bytes) {
      throw new UnsupportedOperationException();
    }
  }
}
