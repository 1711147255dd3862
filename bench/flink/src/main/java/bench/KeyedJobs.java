package bench;

import java.time.Duration;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.AggregateFunction;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.state.MapState;
import org.apache.flink.api.common.state.MapStateDescriptor;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.KeyedProcessFunction;
import org.apache.flink.streaming.api.functions.windowing.ProcessWindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.WindowAssigner;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.Collector;
import org.apache.flink.util.OutputTag;

/** The workload {@code keyed}, and the three with windows. */
public final class KeyedJobs {
  static final OutputTag<Long> ALERT = new OutputTag<>("alert", Types.LONG);

  static void keyed(StreamExecutionEnvironment env, OrderSource orders) {
    total(byUser(env, orders).process(new MinuteSums()));
  }

  static void windowSums(
      StreamExecutionEnvironment env,
      OrderSource orders,
      WindowAssigner<Object, TimeWindow> windows,
      long alertAbove) {
    total(byUser(env, orders).window(windows).aggregate(new SumOfAmounts(), new Emit(alertAbove)));
  }

  static KeyedStream<Order, String> byUser(StreamExecutionEnvironment env, OrderSource orders) {
    var watermarks =
        WatermarkStrategy.<Order>forBoundedOutOfOrderness(Duration.ofMillis(100))
            .withTimestampAssigner((order, previous) -> order.ts);
    return env.fromSource(orders, watermarks, "orders").keyBy(order -> order.user, Types.STRING);
  }

  static void total(SingleOutputStreamOperator<Long> main) {
    main.sinkTo(new TotalSink<>("main", sum -> sum));
    main.getSideOutput(ALERT).sinkTo(new TotalSink<>("alert", sum -> sum));
  }

  private static final class MinuteSums extends KeyedProcessFunction<String, Order, Long> {
    private transient ValueState<Long> count;
    private transient MapState<Long, Long> sums;

    @Override
    public void open(OpenContext context) {
      var states = getRuntimeContext();
      count = states.getState(new ValueStateDescriptor<>("count", Types.LONG));
      sums = states.getMapState(new MapStateDescriptor<>("sums", Types.LONG, Types.LONG));
    }

    @Override
    public void processElement(Order order, Context ctx, Collector<Long> out) throws Exception {
      Long before = count.value();
      long seen = before == null ? 1 : before + 1;
      count.update(seen);
      if (seen % 50 == 0) ctx.output(ALERT, seen);

      Long minuteEnd = order.ts - order.ts % 60_000 + 59_999;
      Long sum = sums.get(minuteEnd);
      if (sum == null) ctx.timerService().registerEventTimeTimer(minuteEnd);
      sums.put(minuteEnd, (sum == null ? 0 : sum) + order.amount);
    }

    @Override
    public void onTimer(long minuteEnd, OnTimerContext ctx, Collector<Long> out) throws Exception {
      out.collect(sums.get(minuteEnd));
      sums.remove(minuteEnd);
    }
  }

  /** Public, as a POJO must be. */
  public static final class Accumulator {
    public long sum;
  }

  private static final class SumOfAmounts implements AggregateFunction<Order, Accumulator, Long> {
    @Override
    public Accumulator createAccumulator() {
      return new Accumulator();
    }

    @Override
    public Accumulator add(Order order, Accumulator accumulator) {
      accumulator.sum += order.amount;
      return accumulator;
    }

    @Override
    public Long getResult(Accumulator accumulator) {
      return accumulator.sum;
    }

    @Override
    public Accumulator merge(Accumulator a, Accumulator b) {
      a.sum += b.sum;
      return a;
    }
  }

  private static final class Emit extends ProcessWindowFunction<Long, Long, String, TimeWindow> {
    private final long alertAbove;

    Emit(long alertAbove) {
      this.alertAbove = alertAbove;
    }

    @Override
    public void process(String user, Context ctx, Iterable<Long> sums, Collector<Long> out) {
      Long sum = sums.iterator().next();
      out.collect(sum);
      if (sum > alertAbove) ctx.output(ALERT, sum);
    }
  }
}
