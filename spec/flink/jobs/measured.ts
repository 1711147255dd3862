// Keeps state across an await, and registers a histogram and a gauge.
import {
  DescriptiveStatisticsHistogram,
  KeyedProcessFunction,
  StreamExecutionEnvironment,
  ValueStateDescriptor,
} from "distributary";
import { setTimeout as sleep } from "node:timers/promises";

class Totals extends KeyedProcessFunction {
  open() {
    const metrics = this.getRuntimeContext().getMetricGroup();
    this.total = this.getRuntimeContext().getState(new ValueStateDescriptor("total"));
    this.totals = metrics.histogram("totals", new DescriptiveStatisticsHistogram(100));
    metrics.addGroup("region", "eu").gauge("ratio", () => 0.25);
  }

  async processElement(n) {
    const before = this.total.value() ?? 0;
    await sleep(1);
    this.total.update(before + n);
    this.totals.update(before + n);
  }
}

const env = StreamExecutionEnvironment.getExecutionEnvironment();
env
  .fromIterable(async function* () {
    yield* [1, 2, 3, 4];
    await new Promise(() => {});
  })
  .keyBy((n) => n % 2)
  .processAsync(new Totals())
  .name("sum")
  .addSink(() => {});
void env.execute();
