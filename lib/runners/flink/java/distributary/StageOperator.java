package distributary;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.StringJoiner;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import org.apache.flink.api.common.TaskInfo;
import org.apache.flink.api.common.operators.MailboxExecutor;
import org.apache.flink.api.common.operators.MailboxExecutor.MailOptions;
import org.apache.flink.runtime.execution.Environment;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.apache.flink.runtime.io.network.api.writer.ResultPartitionWriter;
import org.apache.flink.runtime.state.StateInitializationContext;
import org.apache.flink.runtime.state.StateSnapshotContext;
import org.apache.flink.streaming.api.graph.NonChainedOutput;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.operators.StreamOperatorParameters;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import org.apache.flink.util.OutputTag;
import org.apache.flink.util.concurrent.NeverCompleteFuture;

/**
 * One subtask of a stage. It passes batches to and from a Node process, and keeps that process's
 * state. Its input is batches, or else the one record of an {@link AnchorSource}.
 */
final class StageOperator<T> extends AbstractStreamOperator<Void>
    implements OneInputStreamOperator<T, Void> {
  private static final long serialVersionUID = 1;

  private final Stage stage;
  private final transient MailboxExecutor mailbox;
  private final transient Map<Integer, OutputTag<byte[]>> outlets = new HashMap<>();
  private final transient CompletableFuture<Void> exhausted = new CompletableFuture<>();
  private transient StageState state;
  private transient StageCounts counts;
  private transient NodeProcess node;
  private boolean acknowledged;

  /** Whether the last barrier of this run is known to have been committed. */
  private boolean settled;

  private long finalCheckpoint = Long.MAX_VALUE;

  StageOperator(StreamOperatorParameters<Void> parameters, Stage stage) {
    super(parameters);
    this.stage = stage;
    mailbox = parameters.getMailboxExecutor();
  }

  @Override
  public void initializeState(StateInitializationContext context) throws Exception {
    state =
        new StageState(
            context.getOperatorStateStore(),
            stage.keyed ? getKeyedStateBackend() : null,
            getRuntimeContext().getTaskInfo().getIndexOfThisSubtask());
  }

  @Override
  public void open() throws Exception {
    Environment task = getContainingTask().getEnvironment();
    counts = new StageCounts(getRuntimeContext());
    node =
        new NodeProcess(
            Path.of(task.getTaskManagerInfo().getTmpDirectories()[0]),
            this::handle,
            this::scheduleDelivery);
    node.send(new Frame(Frame.Type.OPEN, describeSubtask(task)));
    state.replay(node::send);
    call(new Frame(Frame.Type.START));
  }

  /** A batch holds many keys. */
  @Override
  public boolean hasKeyContext1() {
    return false;
  }

  @Override
  public void processElement(StreamRecord<T> record) throws Exception {
    if (stage.senders.length == 0) {
      exhausted.thenRun((Runnable) record.getValue());
    } else {
      node.send(new Frame(Frame.Type.BATCH, (byte[]) record.getValue()));
    }
  }

  @Override
  public void processWatermark(Watermark watermark) {
    // Event time travels inside the batches, where it cannot overtake a record.
  }

  @Override
  public void prepareSnapshotPreBarrier(long checkpoint) throws Exception {
    boolean last = isStopping();
    if (last) {
      finalCheckpoint = Math.min(finalCheckpoint, checkpoint);
    }
    call(
        new Frame(
            Frame.Type.BARRIER, "{\"checkpointId\":" + checkpoint + ",\"final\":" + last + "}"));
  }

  @Override
  public void snapshotState(StateSnapshotContext context) throws Exception {
    state.prepareSnapshot();
  }

  @Override
  public void notifyCheckpointComplete(long checkpoint) throws Exception {
    super.notifyCheckpointComplete(checkpoint);
    call(new Frame(Frame.Type.COMMIT, Long.toString(checkpoint)));
    settled |= checkpoint >= finalCheckpoint;
  }

  @Override
  public void finish() throws Exception {
    call(new Frame(Frame.Type.FINISH));
  }

  @Override
  public void close() throws Exception {
    try (NodeProcess process = node) {
      if (process != null && settled && !getContainingTask().isCanceled()) {
        call(new Frame(Frame.Type.CLOSE));
      }
    } finally {
      super.close();
    }
  }

  /** Sends a request, and handles what Node sends up to its answer, but nothing after that. */
  private void call(Frame request) throws Exception {
    acknowledged = false;
    node.send(request);
    while (!acknowledged) {
      node.deliverNext();
    }
  }

  private void handle(Frame frame) throws Exception {
    switch (frame.type) {
      case BATCH:
        output.collect(
            outlets.get(Stage.stageOf(frame.payload)), new StreamRecord<>(frame.payload));
        break;
      case STATE:
        state.apply(frame);
        break;
      case COUNTS:
        counts.apply(frame);
        break;
      case EXHAUSTED:
        exhausted.complete(null);
        break;
      case ACK:
        acknowledged = true;
        break;
      case ERROR:
        ByteBuffer fields = frame.fields();
        boolean fatal = fields.get() != 0;
        JavaScriptException error = new JavaScriptException(Frame.text(fields));
        throw fatal ? new SuppressRestartsException(error) : error;
      default:
        throw new IOException("Node sent an unexpected " + frame.type + " frame.");
    }
  }

  /**
   * Called on the reading thread. Only the task's thread may emit. The mail is deferrable, since a
   * task that stops first waits for all other mail, and under backpressure there is always more.
   */
  private void scheduleDelivery() {
    try {
      mailbox.execute(MailOptions.deferrable(), () -> node.deliverWaiting(), "frames from Node");
    } catch (RejectedExecutionException closing) {
      LOG.debug("The task takes no more mail.", closing);
    }
  }

  /** Operators are not told of a stop with a savepoint, but their timers are shut off before it. */
  private boolean isStopping() {
    Future<?> probe = getProcessingTimeService().registerTimer(Long.MAX_VALUE - 1, time -> {});
    probe.cancel(false);
    return probe instanceof NeverCompleteFuture;
  }

  /** Parallelism is read from the running task, since a scheduler may depart from the plan. */
  private String describeSubtask(Environment task) {
    StringJoiner receivers = new StringJoiner(",", "{", "}");
    for (NonChainedOutput edge :
        getOperatorConfig().getOperatorNonChainedOutputs(getUserCodeClassloader())) {
      int receiver = Integer.parseInt(edge.getOutputTag().getId());
      outlets.put(receiver, Stage.inlet(receiver));
      for (ResultPartitionWriter writer : task.getAllWriters()) {
        if (writer
            .getPartitionId()
            .getPartitionId()
            .getIntermediateDataSetID()
            .equals(edge.getDataSetId())) {
          receivers.add("\"" + receiver + "\":" + writer.getNumberOfSubpartitions());
        }
      }
    }
    TaskInfo info = task.getTaskInfo();
    return new StringJoiner(",", "{", "}")
        .add("\"jobId\":\"" + task.getJobID() + "\"")
        .add("\"stage\":" + stage.index)
        .add("\"subtask\":" + info.getIndexOfThisSubtask())
        .add("\"parallelism\":" + info.getNumberOfParallelSubtasks())
        .add("\"attempt\":" + info.getAttemptNumber())
        .add("\"receivers\":" + receivers)
        .toString();
  }
}
