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

  /** The frame holds names, each with whether it is a metric too, and its present total. */
  void apply(Frame frame) {
    for (ByteBuffer fields = frame.fields(); fields.hasRemaining(); ) {
      String name = Frame.text(fields);
      boolean metric = fields.get() != 0;
      LongCounter counter = counters.computeIfAbsent(name, absent -> register(name, metric));
      counter.add((long) fields.getDouble() - counter.getLocalValuePrimitive());
    }
  }

  private LongCounter register(String name, boolean metric) {
    LongCounter counter = context.getLongCounter(name);
    if (metric) {
      context.getMetricGroup().gauge(name, counter::getLocalValue);
    }
    return counter;
  }
}
