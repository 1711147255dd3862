package distributary;

import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.apache.flink.api.connector.source.Boundedness;
import org.apache.flink.api.connector.source.ReaderOutput;
import org.apache.flink.api.connector.source.Source;
import org.apache.flink.api.connector.source.SourceEvent;
import org.apache.flink.api.connector.source.SourceReader;
import org.apache.flink.api.connector.source.SourceReaderContext;
import org.apache.flink.api.connector.source.SourceSplit;
import org.apache.flink.api.connector.source.SplitEnumerator;
import org.apache.flink.api.connector.source.SplitEnumeratorContext;
import org.apache.flink.core.io.InputStatus;
import org.apache.flink.core.io.SimpleVersionedSerializer;

/**
 * Heads a stage whose real source runs in Node. It emits one record, a callback that the chained
 * operator runs when Node has read everything. It ends when all subtasks have done so: Flink
 * forgets the state of a subtask that ends early, and its splits would be read again.
 */
final class AnchorSource implements Source<Runnable, SourceSplit, Void> {
  private static final long serialVersionUID = 1;

  @Override
  public Boundedness getBoundedness() {
    return Boundedness.CONTINUOUS_UNBOUNDED;
  }

  @Override
  public SourceReader<Runnable, SourceSplit> createReader(SourceReaderContext context) {
    return new Reader(context);
  }

  @Override
  public SplitEnumerator<SourceSplit, Void> createEnumerator(
      SplitEnumeratorContext<SourceSplit> context) {
    return new Enumerator(context);
  }

  @Override
  public SplitEnumerator<SourceSplit, Void> restoreEnumerator(
      SplitEnumeratorContext<SourceSplit> context, Void nothing) {
    return new Enumerator(context);
  }

  @Override
  public SimpleVersionedSerializer<SourceSplit> getSplitSerializer() {
    return new NothingSerializer<>();
  }

  @Override
  public SimpleVersionedSerializer<Void> getEnumeratorCheckpointSerializer() {
    return new NothingSerializer<>();
  }

  private static final class Exhausted implements SourceEvent {
    private static final long serialVersionUID = 1;
  }

  private static final class Reader implements SourceReader<Runnable, SourceSplit> {
    private final SourceReaderContext context;
    private final CompletableFuture<Void> released = new CompletableFuture<>();
    private boolean emitted;

    Reader(SourceReaderContext context) {
      this.context = context;
    }

    @Override
    public InputStatus pollNext(ReaderOutput<Runnable> output) {
      if (!emitted) {
        emitted = true;
        output.collect(() -> context.sendSourceEventToCoordinator(new Exhausted()));
      }
      return released.isDone() ? InputStatus.END_OF_INPUT : InputStatus.NOTHING_AVAILABLE;
    }

    @Override
    public CompletableFuture<Void> isAvailable() {
      return released;
    }

    @Override
    public void notifyNoMoreSplits() {
      released.complete(null);
    }

    @Override
    public List<SourceSplit> snapshotState(long checkpoint) {
      return List.of();
    }

    @Override
    public void start() {}

    @Override
    public void addSplits(List<SourceSplit> splits) {}

    @Override
    public void close() {}
  }

  private static final class Enumerator implements SplitEnumerator<SourceSplit, Void> {
    private final SplitEnumeratorContext<SourceSplit> context;
    private final Set<Integer> exhausted = new HashSet<>();
    private final Set<Integer> released = new HashSet<>();

    Enumerator(SplitEnumeratorContext<SourceSplit> context) {
      this.context = context;
    }

    @Override
    public void handleSourceEvent(int subtask, SourceEvent event) {
      exhausted.add(subtask);
      if (exhausted.size() == context.currentParallelism()) {
        exhausted.stream().filter(released::add).forEach(context::signalNoMoreSplits);
      }
    }

    /** Called for each subtask that has failed. */
    @Override
    public void addSplitsBack(List<SourceSplit> splits, int subtask) {
      exhausted.remove(subtask);
      released.remove(subtask);
    }

    @Override
    public Void snapshotState(long checkpoint) {
      return null;
    }

    @Override
    public void start() {}

    @Override
    public void addReader(int subtask) {}

    @Override
    public void handleSplitRequest(int subtask, String host) {}

    @Override
    public void close() {}
  }

  private static final class NothingSerializer<T> implements SimpleVersionedSerializer<T> {
    @Override
    public int getVersion() {
      return 1;
    }

    @Override
    public byte[] serialize(T nothing) {
      return new byte[0];
    }

    @Override
    public T deserialize(int version, byte[] bytes) {
      return null;
    }
  }
}
