import {
  DescriptiveStatisticsHistogram,
  KeyedProcessFunction,
  MeterView,
  ValueStateDescriptor,
  WatermarkStrategy,
} from "distributary";
import { nextTurn } from "../support/jobs";
import { Ledger, SideInputBuffer as Gate, splitSource, until } from "./support/connectors";
import { SimulatedJob } from "./support/simulated-flink";

class Totals extends KeyedProcessFunction {
  open() {
    const metrics = this.getRuntimeContext().getMetricGroup();
    this.total = this.getRuntimeContext().getState(new ValueStateDescriptor("total"));
    this.sizes = metrics.histogram("sizes", new DescriptiveStatisticsHistogram(100));
    this.calls = metrics.meter("calls", new MeterView());
    metrics.addGroup("region", "eu").gauge("ratio", () => 0.25);
  }

  async processElement(n, ctx) {
    const before = this.total.value() ?? 0;
    await nextTurn();
    this.total.update(before + n);
    this.sizes.update(n);
    this.calls.markEvent();
    ctx.timerService().registerEventTimeTimer(1000);
  }

  async onTimer(_time, ctx, out) {
    await nextTurn();
    out.collect([ctx.getCurrentKey(), this.total.value()]);
  }
}

const numbers = Array.from({ length: 30 }, (_, n) => n);
const ownTime = WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((n) => n);
const totals = (ledger, gate?) => (env) =>
  env
    .fromSource(splitSource([numbers], gate), ownTime)
    .keyBy((n) => n % 3)
    .processAsync(new Totals())
    .name("totals")
    .sinkTo(ledger.sink("totals"));

test("a checkpoint amid calls is restored at another parallelism, with no call lost or repeated", async () => {
  const [expected, actual, gate] = [new Ledger(), new Ledger(), new Gate(20)];
  const first = await SimulatedJob.start(totals(actual, gate), 2);
  await until(() => gate.waiting === 1);
  const from = await first.checkpoint();
  await first.kill();
  await (await SimulatedJob.start(totals(actual), 3, { from })).finish();
  await (await SimulatedJob.start(totals(expected), 1)).finish();
  expect(actual.sorted).toEqual(expected.sorted);
  expect(actual.sorted.join()).toMatch(/135.*145.*155/);
});

test("a worker reports gauges, histograms and meters, with their groups", async () => {
  const reported = await (await SimulatedJob.start(totals(new Ledger()), 1)).finish();
  expect(Object.fromEntries(reported)).toMatchObject({
    "region\0eu\0totals: gauge region.ratio": 0.25,
    "totals: histogram sizes count": 30,
    "totals: histogram sizes p50": 14.5,
    "totals: histogram sizes p999": 29,
    "totals: meter calls count": 30,
  });
});
