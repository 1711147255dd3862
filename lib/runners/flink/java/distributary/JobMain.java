package distributary;

import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.runtime.util.EnvironmentInformation;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.transformations.OneInputTransformation;

/** The jar's entry point: builds a Flink job with one operator for each stage of the plan. */
public final class JobMain {
  private JobMain() {}

  public static void main(String[] arguments) throws Exception {
    Properties plan = readPlan();
    checkVersion(plan.getProperty("flinkVersion"));
    if (arguments.length > 0) {
      throw new IllegalArgumentException(
          "The job's arguments were fixed when this jar was written. Write it again to change them.");
    }

    StreamExecutionEnvironment env = StreamExecutionEnvironment.getExecutionEnvironment();
    Map<String, String> options = options(plan, "default.");
    options.keySet().removeAll(((Configuration) env.getConfiguration()).keySet());
    options.putAll(options(plan, "option."));
    env.configure(Configuration.fromMap(options));

    List<SingleOutputStreamOperator<Void>> operators = new ArrayList<>();
    for (int index = 0; index < Integer.parseInt(plan.getProperty("stages")); index++) {
      Stage stage = new Stage(plan, index);
      operators.add(stage.senders.length == 0 ? source(env, stage) : receiver(operators, stage));
    }
    env.execute(plan.getProperty("name"));
  }

  private static SingleOutputStreamOperator<Void> source(
      StreamExecutionEnvironment env, Stage stage) {
    SingleOutputStreamOperator<Runnable> anchor =
        env.fromSource(
            new AnchorSource(),
            WatermarkStrategy.noWatermarks(),
            "Node",
            Types.GENERIC(Runnable.class));
    return run(stage, place(stage, anchor).uid("anchor of " + stage.uid));
  }

  private static SingleOutputStreamOperator<Void> receiver(
      List<SingleOutputStreamOperator<Void>> operators, Stage stage) {
    DataStream<byte[]> input = null;
    for (int sender : stage.senders) {
      DataStream<byte[]> batches =
          operators
              .get(sender)
              .getSideOutput(Stage.inlet(stage.index))
              .partitionCustom((Integer subtask, int subtasks) -> subtask, Stage::subtaskOf);
      input = input == null ? batches : input.union(batches);
    }
    return run(stage, input);
  }

  private static <T> SingleOutputStreamOperator<Void> run(Stage stage, DataStream<T> input) {
    SingleOutputStreamOperator<Void> operator =
        input.transform(stage.name, Types.VOID, new StageOperatorFactory<T>(stage));
    if (stage.keyed) {
      // This asks for a keyed back end. The selector is never called: StageState sets the keys.
      OneInputTransformation<?, ?> step =
          (OneInputTransformation<?, ?>) operator.getTransformation();
      step.setStateKeySelector(batch -> 0);
      step.setStateKeyType(Types.INT);
    }
    return place(stage, operator).uid(stage.uid).setDescription(stage.description);
  }

  private static <T> SingleOutputStreamOperator<T> place(
      Stage stage, SingleOutputStreamOperator<T> operator) {
    if (stage.parallelism > 0) {
      operator.setParallelism(stage.parallelism);
    }
    if (!stage.slotSharingGroup.isEmpty()) {
      operator.slotSharingGroup(stage.slotSharingGroup);
    }
    return operator;
  }

  private static Properties readPlan() throws IOException {
    Properties plan = new Properties();
    try (InputStream file = JobMain.class.getResourceAsStream("plan.properties")) {
      plan.load(file);
    }
    return plan;
  }

  private static Map<String, String> options(Properties plan, String prefix) {
    Map<String, String> options = new HashMap<>();
    for (String key : plan.stringPropertyNames()) {
      if (key.startsWith(prefix)) {
        options.put(key.substring(prefix.length()), plan.getProperty(key));
      }
    }
    return options;
  }

  private static void checkVersion(String supported) {
    String version = EnvironmentInformation.getVersion();
    if (!version.startsWith(supported + ".")) {
      throw new IllegalStateException(
          "This job needs Flink " + supported + ", but the cluster runs " + version + ".");
    }
  }
}
