package bench;

import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.serialization.Encoder;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.connector.file.sink.FileSink;
import org.apache.flink.connector.file.src.FileSource;
import org.apache.flink.connector.file.src.reader.TextLineInputFormat;
import org.apache.flink.core.fs.Path;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectReader;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.ProcessFunction;
import org.apache.flink.streaming.api.functions.sink.filesystem.bucketassigners.BasePathBucketAssigner;
import org.apache.flink.util.Collector;
import org.apache.flink.util.OutputTag;

/** The workloads {@code route} and {@code json}. */
final class RouteJobs {
  private static final OutputTag<Order> LARGE = new OutputTag<>("large", Types.POJO(Order.class));
  private static final OutputTag<String> FREE = new OutputTag<>("free", Types.STRING);
  private static final OutputTag<Integer> AUDIT = new OutputTag<>("audit", Types.INT);
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final ObjectReader ORDER_READER = JSON.readerFor(Order.class);

  static void route(StreamExecutionEnvironment env, OrderSource orders) {
    var main = env.fromSource(orders, WatermarkStrategy.noWatermarks(), "orders").process(new Route());
    main.sinkTo(new TotalSink<>("main", order -> order.amount));
    main.getSideOutput(LARGE).sinkTo(new TotalSink<>("large", order -> order.amount));
    main.getSideOutput(FREE).sinkTo(new TotalSink<>("free", String::length));
    main.getSideOutput(AUDIT).sinkTo(new TotalSink<>("audit", amount -> amount));
  }

  static void json(StreamExecutionEnvironment env, String input, String output) {
    var lines = FileSource.forRecordStreamFormat(new TextLineInputFormat(), new Path(input)).build();
    var main =
        env.fromSource(lines, WatermarkStrategy.noWatermarks(), "lines")
            // One file is one split. At a higher parallelism its lines are dealt out to the parsers.
            .setParallelism(1)
            .map(line -> ORDER_READER.<Order>readValue(line), Types.POJO(Order.class))
            .process(new Route());
    write(main, new Path(output, "main"));
    write(main.getSideOutput(LARGE), new Path(output, "large"));
    write(main.getSideOutput(FREE), new Path(output, "free"));
    write(main.getSideOutput(AUDIT), new Path(output, "audit"));
  }

  private static <T> void write(DataStream<T> stream, Path folder) {
    Encoder<T> jsonLine =
        (value, file) -> {
          file.write(JSON.writeValueAsBytes(value));
          file.write('\n');
        };
    stream.sinkTo(
        FileSink.forRowFormat(folder, jsonLine)
            .withBucketAssigner(new BasePathBucketAssigner<>())
            .build());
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
