package bench;

import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.core.fs.Path;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.ProcessFunction;
import org.apache.flink.util.Collector;
import org.apache.flink.util.OutputTag;

/** The workloads {@code route} and {@code json}. */
final class RouteJobs {
  private static final OutputTag<Order> LARGE = new OutputTag<>("large", Types.POJO(Order.class));
  private static final OutputTag<String> FREE = new OutputTag<>("free", Types.STRING);
  private static final OutputTag<Integer> AUDIT = new OutputTag<>("audit", Types.INT);

  static void route(StreamExecutionEnvironment env, OrderSource orders) {
    var main = env.fromSource(orders, WatermarkStrategy.noWatermarks(), "orders").process(new Route());
    main.sinkTo(new TotalSink<>("main", order -> order.amount));
    main.getSideOutput(LARGE).sinkTo(new TotalSink<>("large", order -> order.amount));
    main.getSideOutput(FREE).sinkTo(new TotalSink<>("free", String::length));
    main.getSideOutput(AUDIT).sinkTo(new TotalSink<>("audit", amount -> amount));
  }

  static void json(StreamExecutionEnvironment env, JsonFiles files, String input, String output) {
    var main = files.read(env, new Path(input)).process(new Route());
    main.sinkTo(files.sink(new Path(output, "main")));
    main.getSideOutput(LARGE).sinkTo(files.sink(new Path(output, "large")));
    main.getSideOutput(FREE).sinkTo(files.sink(new Path(output, "free")));
    main.getSideOutput(AUDIT).sinkTo(files.sink(new Path(output, "audit")));
  }

  private static final class Route extends ProcessFunction<Order, Order> {
    @Override
    public void processElement(Order order, Context ctx, Collector<Order> out) {
      if (order.amount < 10) ctx.output(FREE, order.user);
      else if (order.amount >= 900) ctx.output(LARGE, order);
      else out.collect(order);
      if (order.id % 16 == 0) ctx.output(AUDIT, order.amount);
    }
  }
}
