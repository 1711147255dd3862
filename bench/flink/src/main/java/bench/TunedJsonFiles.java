package bench;

import java.io.IOException;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.serialization.BulkWriter;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.connector.file.sink.FileSink;
import org.apache.flink.connector.file.src.FileSource;
import org.apache.flink.connector.file.src.reader.SimpleStreamFormat;
import org.apache.flink.core.fs.FSDataInputStream;
import org.apache.flink.core.fs.FSDataOutputStream;
import org.apache.flink.core.fs.Path;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.core.JsonGenerator;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.MappingIterator;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectWriter;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.SerializationFeature;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.filesystem.bucketassigners.BasePathBucketAssigner;

/**
 * JSON Lines through formats written for this job. Parsing goes from the bytes, on the source's
 * reading thread, and writing is buffered, which Flink's row format is not for local files.
 */
final class TunedJsonFiles extends JsonFiles {
  private static final ObjectWriter WRITER =
      JSON.writer().without(SerializationFeature.FLUSH_AFTER_WRITE_VALUE);

  @Override
  DataStream<Order> read(StreamExecutionEnvironment env, Path file) {
    var orders = FileSource.forRecordStreamFormat(new OrderFormat(), file).build();
    return env.fromSource(orders, WatermarkStrategy.noWatermarks(), "orders");
  }

  @Override
  <T> FileSink<T> sink(Path folder) {
    return FileSink.<T>forBulkFormat(folder, LineWriter::new)
        .withBucketAssigner(new BasePathBucketAssigner<>())
        .build();
  }

  private static final class OrderFormat extends SimpleStreamFormat<Order> {
    @Override
    public Reader<Order> createReader(Configuration config, FSDataInputStream file)
        throws IOException {
      MappingIterator<Order> orders = ORDERS.readValues(file);
      return new Reader<>() {
        @Override
        public Order read() throws IOException {
          return orders.hasNextValue() ? orders.nextValue() : null;
        }

        @Override
        public void close() throws IOException {
          orders.close();
        }
      };
    }

    @Override
    public TypeInformation<Order> getProducedType() {
      return Types.POJO(Order.class);
    }
  }

  private static final class LineWriter<T> implements BulkWriter<T> {
    private final JsonGenerator generator;

    LineWriter(FSDataOutputStream file) throws IOException {
      generator = JSON.createGenerator(file).setRootValueSeparator(null);
    }

    @Override
    public void addElement(T value) throws IOException {
      WRITER.writeValue(generator, value);
      generator.writeRaw('\n');
    }

    @Override
    public void flush() throws IOException {
      generator.flush();
    }

    @Override
    public void finish() throws IOException {
      flush();
    }
  }
}
