package bench;

import java.io.IOException;
import java.util.Arrays;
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
import org.apache.flink.streaming.api.functions.sink.filesystem.bucketassigners.BasePathBucketAssigner;

/** JSON Lines in the usual way: Flink's line reader and row format, with Jackson for each record. */
class JsonFiles {
  static final ObjectMapper JSON = new ObjectMapper();
  static final ObjectReader ORDERS = JSON.readerFor(Order.class);

  DataStream<Order> read(StreamExecutionEnvironment env, Path file) {
    var lines = FileSource.forRecordStreamFormat(new TextLineInputFormat(), file).build();
    return env.fromSource(lines, WatermarkStrategy.noWatermarks(), "lines")
        // One file is one split. At a higher parallelism its lines are dealt out to the parsers.
        .setParallelism(1)
        .map(line -> ORDERS.<Order>readValue(line), Types.POJO(Order.class));
  }

  <T> FileSink<T> sink(Path folder) {
    Encoder<T> encoder = (value, file) -> file.write(lineOf(value));
    return FileSink.forRowFormat(folder, encoder)
        .withBucketAssigner(new BasePathBucketAssigner<>())
        .build();
  }

  /** In one piece, since each write to a local file is a system call. */
  private static byte[] lineOf(Object value) throws IOException {
    byte[] json = JSON.writeValueAsBytes(value);
    byte[] line = Arrays.copyOf(json, json.length + 1);
    line[json.length] = '\n';
    return line;
  }
}
