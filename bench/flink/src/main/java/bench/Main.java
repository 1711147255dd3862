package bench;

import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.JobManagerOptions;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.configuration.RestOptions;
import org.apache.flink.configuration.TaskManagerOptions;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.shaded.jackson2.com.fasterxml.jackson.databind.ObjectMapper;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.windowing.assigners.EventTimeSessionWindows;
import org.apache.flink.streaming.api.windowing.assigners.SlidingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;

/** Runs the job that a JSON file describes, and reports as bench/support/measure.js does. */
public final class Main {
  private static final String LOOPBACK = "127.0.0.1";

  public static void main(String[] args) throws Exception {
    var json = new ObjectMapper();
    JsonNode task = json.readTree(Path.of(args[0]).toFile());
    var env = environmentFor(task);
    if (task.has("events")) Nexmark.define(env, task);
    else define(env, task);

    // The JVM and the cluster have started by now, and count towards neither time.
    var client = env.executeAsync();
    double cpuBefore = cpuSeconds();
    var result = client.getJobExecutionResult().get();

    var report = json.createObjectNode();
    report.put("seconds", result.getNetRuntime() / 1000.0);
    report.put("cpuSeconds", cpuSeconds() - cpuBefore);
    report.put("peakMegabytes", peakMegabytes());
    var totals = report.putObject("totals");
    TotalSink.TOTALS.forEach((name, total) -> totals.put(name, total.count() + "/" + total.sum()));
    Nexmark.TOTALS.forEach((name, total) -> totals.put(name, total[0] + "/" + (total[1] & 0xFFFFFFFFL)));
    System.out.println("report: " + report);
  }

  private static StreamExecutionEnvironment environmentFor(JsonNode task) {
    var config = new Configuration();
    config.set(PipelineOptions.OBJECT_REUSE, task.path("objectReuse").asBoolean());
    config.set(PipelineOptions.GENERIC_TYPES, false); // Fail rather than fall back on slow Kryo.
    config.set(RestOptions.BIND_ADDRESS, LOOPBACK);
    config.set(RestOptions.ADDRESS, LOOPBACK);
    config.set(TaskManagerOptions.HOST, LOOPBACK);
    config.set(JobManagerOptions.BIND_HOST, LOOPBACK);
    config.set(TaskManagerOptions.BIND_HOST, LOOPBACK);
    return StreamExecutionEnvironment.createLocalEnvironment(task.get("parallelism").asInt(), config);
  }

  private static void define(StreamExecutionEnvironment env, JsonNode task) {
    var orders = new OrderSource(task.get("orders").asInt(), task.get("keys").asInt());
    switch (task.get("job").asText()) {
      case "route" -> RouteJobs.route(env, orders);
      case "json" -> {
        var files = task.path("tuned").asBoolean() ? new TunedJsonFiles() : new JsonFiles();
        RouteJobs.json(env, files, task.get("input").asText(), task.get("output").asText());
      }
      case "keyed" -> KeyedJobs.keyed(env, orders);
      case "tumbling" ->
          KeyedJobs.windowSums(env, orders, TumblingEventTimeWindows.of(ofSeconds(10)), 7000);
      case "sliding" ->
          KeyedJobs.windowSums(
              env, orders, SlidingEventTimeWindows.of(ofMinutes(1), ofSeconds(10)), 35_000);
      case "session" ->
          KeyedJobs.windowSums(env, orders, EventTimeSessionWindows.withGap(ofSeconds(2)), 7000);
      case "logins" -> PatternJobs.logins(env, orders);
      case "unpaid" -> PatternJobs.unpaid(env, orders);
      default -> throw new IllegalArgumentException("Unknown job in " + task);
    }
  }

  private static double cpuSeconds() {
    return ProcessHandle.current().info().totalCpuDuration().orElseThrow().toNanos() / 1e9;
  }

  /** The peak resident size, which only Linux tells a JVM. Null elsewhere. */
  private static Double peakMegabytes() throws IOException {
    Path status = Path.of("/proc/self/status");
    if (!Files.exists(status)) return null;
    for (String line : Files.readAllLines(status)) {
      if (line.startsWith("VmHWM:")) return Long.parseLong(line.replaceAll("\\D", "")) / 1024.0;
    }
    return null;
  }
}
