package distributary;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import org.apache.flink.api.common.accumulators.LongCounter;
import org.apache.flink.api.common.functions.RuntimeContext;

/**
 * Shows Node's counts in Flink: as metrics, and as accumulators, which are summed over subtasks and
 * outlast the job.
 */
final class StageCounts {
  private final RuntimeContext context;
  private final Map<String, LongCounter> counters = new HashMap<>();

  StageCounts(RuntimeContext context) {
    this.context = context;
  }

  /** The frame holds names, each with its present total. */
  void apply(Frame frame) {
    for (ByteBuffer fields = frame.fields(); fields.hasRemaining(); ) {
      LongCounter counter = counters.computeIfAbsent(Frame.text(fields), this::register);
      counter.add((long) fields.getDouble() - counter.getLocalValuePrimitive());
    }
  }

  private LongCounter register(String name) {
    LongCounter counter = context.getLongCounter(name);
    context.getMetricGroup().gauge(name, counter::getLocalValue);
    return counter;
  }
}
