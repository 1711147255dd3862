package distributary;

import java.nio.ByteBuffer;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.DoubleConsumer;
import org.apache.flink.api.common.accumulators.DoubleCounter;
import org.apache.flink.api.common.accumulators.LongCounter;
import org.apache.flink.api.common.functions.RuntimeContext;
import org.apache.flink.metrics.MetricGroup;

/**
 * Shows Node's totals in Flink: as metrics, and as accumulators, which are summed over subtasks and
 * outlast the job.
 */
final class StageCounts {
  /** totals.ts describes each. */
  private enum Kind {
    COUNT,
    SUM,
    NOTE,
    GAUGE
  }

  private final RuntimeContext context;
  private final Map<String, DoubleConsumer> setters = new HashMap<>();

  StageCounts(RuntimeContext context) {
    this.context = context;
  }

  /** The frame holds names, each with its kind and its present value. */
  void apply(Frame frame) {
    for (ByteBuffer fields = frame.fields(); fields.hasRemaining(); ) {
      String name = Frame.text(fields);
      Kind kind = Kind.values()[fields.get()];
      setters.computeIfAbsent(name, absent -> register(name, kind)).accept(fields.getDouble());
    }
  }

  private DoubleConsumer register(String name, Kind kind) {
    if (kind == Kind.GAUGE) {
      String[] parts = name.split("\0", -1);
      MetricGroup group = context.getMetricGroup();
      for (int index = 0; index + 2 < parts.length; index += 2) {
        group = group.addGroup(parts[index], parts[index + 1]);
      }
      AtomicReference<Double> latest = new AtomicReference<>(Double.NaN);
      group.gauge(parts[parts.length - 1], latest::get);
      return latest::set;
    }
    if (kind == Kind.SUM) {
      DoubleCounter sum = context.getDoubleCounter(name);
      context.getMetricGroup().gauge(name, sum::getLocalValue);
      return value -> {
        sum.resetLocal();
        sum.add(value);
      };
    }
    LongCounter count = context.getLongCounter(name);
    if (kind == Kind.COUNT) {
      context.getMetricGroup().gauge(name, count::getLocalValue);
    }
    return value -> count.add((long) value - count.getLocalValuePrimitive());
  }
}
