package distributary;

import org.apache.flink.streaming.api.operators.AbstractStreamOperatorFactory;
import org.apache.flink.streaming.api.operators.ChainingStrategy;
import org.apache.flink.streaming.api.operators.OneInputStreamOperatorFactory;
import org.apache.flink.streaming.api.operators.StreamOperator;
import org.apache.flink.streaming.api.operators.StreamOperatorParameters;

/** Travels to the TaskManagers, and makes the operator of each subtask there. */
final class StageOperatorFactory<T> extends AbstractStreamOperatorFactory<Void>
    implements OneInputStreamOperatorFactory<T, Void> {
  private static final long serialVersionUID = 1;

  private final Stage stage;

  StageOperatorFactory(Stage stage) {
    this.stage = stage;
    setChainingStrategy(ChainingStrategy.ALWAYS);
  }

  @Override
  @SuppressWarnings("unchecked")
  public <O extends StreamOperator<Void>> O createStreamOperator(
      StreamOperatorParameters<Void> parameters) {
    return (O) new StageOperator<T>(parameters, stage);
  }

  @Override
  @SuppressWarnings("rawtypes")
  public Class<? extends StreamOperator> getStreamOperatorClass(ClassLoader classLoader) {
    return StageOperator.class;
  }
}
