package bench;

import java.io.Serializable;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.flink.api.connector.sink2.Sink;
import org.apache.flink.api.connector.sink2.SinkWriter;
import org.apache.flink.api.connector.sink2.WriterInitContext;

/** Counts and sums a stream. Flink runs inside this JVM, so the subtasks meet in a static map. */
record TotalSink<T>(String name, Amount<T> amount) implements Sink<T> {
  static final Map<String, Total> TOTALS = new ConcurrentHashMap<>();

  interface Amount<T> extends Serializable {
    long of(T value);
  }

  record Total(long count, long sum) {
    Total plus(Total other) {
      return new Total(count + other.count, sum + other.sum);
    }
  }

  @Override
  public SinkWriter<T> createWriter(WriterInitContext context) {
    return new SinkWriter<>() {
      private long count;
      private long sum;

      @Override
      public void write(T value, Context context) {
        count++;
        sum += amount.of(value);
      }

      @Override
      public void flush(boolean endOfInput) {}

      @Override
      public void close() {
        TOTALS.merge(name, new Total(count, sum), Total::plus);
      }
    };
  }
}
