import {
  DescriptiveStatisticsHistogram,
  MeterView,
  RichMapFunction,
  SimpleCounter,
} from "distributary";
import { TestDriver } from "distributary/testing";
import { writeMetrics } from "../../lib/dashboard/metrics";
import { shownMetric } from "../../lib/dashboard/user-metrics";
import { sumMetrics } from "../../lib/operators/core/metric-readings";
import { environment } from "../support/jobs";

class Measuring extends RichMapFunction {
  constructor(private readonly measure) {
    super();
  }

  map(value) {
    this.measure(this.getRuntimeContext().getMetricGroup(), value);
    return value;
  }
}

async function statusAfter(values, measure) {
  const { env } = environment();
  env
    .fromData(values)
    .map(new Measuring(measure))
    .name("m")
    .uid("m")
    .addSink(() => {});
  const job = await env.executeAsync("j");
  await job.getJobExecutionResult();
  return job.status();
}

async function linesAfter(values, measure) {
  return writeMetrics(await statusAfter(values, measure))
    .split("\n")
    .filter((line) => line.includes("distributary_user_") && !line.startsWith("# HELP"))
    .map((line) =>
      line
        .replace("distributary_user_", "")
        .replace(/job_name="j",operator="m",operator_id="m",?/, ""),
    );
}

const everyKind = (group, value) => {
  group
    .addGroup("parity", value % 2)
    .counter("seen")
    .inc();
  group.gauge("ready", { getValue: () => true });
  group.addGroup("db").histogram("ms", new DescriptiveStatisticsHistogram(3)).update(value);
  group.meter("events", new MeterView()).markEvent(2);
};

describe("in Prometheus", () => {
  test("each kind has its type, and a group's value is a label", async () => {
    expect(await linesAfter([99, 10, 20, 30], everyKind)).toEqual([
      "# TYPE parity_seen_total counter",
      'parity_seen_total{parity="1"} 1',
      'parity_seen_total{parity="0"} 3',
      "# TYPE ready gauge",
      "ready{} 1",
      "# TYPE db_ms summary",
      'db_ms{quantile="0.5"} 20',
      ...[0.75, 0.95, 0.98, 0.99, 0.999].map((quantile) => `db_ms{quantile="${quantile}"} 30`),
      "db_ms_count{} 4",
      "# TYPE events_total counter",
      "events_total{} 8",
      "# TYPE events_per_second gauge",
      expect.stringMatching(/^events_per_second{} /),
    ]);
  });

  test("names that come out alike stay apart, and text from records stays in its label", async () => {
    const lines = await linesAfter(['a"} 1\n'], (group, value) => {
      group.gauge("a.b", () => Infinity);
      group.gauge("a b", () => -Infinity);
      group
        .addGroup("operator", value)
        .addGroup("1", "x")
        .gauge("c", () => 3n);
    });
    expect(lines.filter((line) => !line.startsWith("#"))).toEqual([
      "a_b{} +Inf",
      "a_b_2{} -Inf",
      String.raw`operator_1_c{user_operator="a\"} 1\n",user_1="x"} 3`,
    ]);
  });

  test("a gauge that throws or gives text is left out, and fails nothing", async () => {
    const measure = (group) => {
      group.gauge("broken", () => JSON.parse("{"));
      group.gauge("leader", () => "ann");
    };
    expect(await linesAfter([1], measure)).toEqual([]);
    expect((await statusAfter([1], measure)).operators[1].metrics).toMatchObject([
      { value: expect.stringMatching(/^Failed: /) },
      { value: "ann" },
    ]);
  });
});

test("the readings of several instances sum to those of one that saw everything", async () => {
  const read = async (values) =>
    structuredClone((await statusAfter(values, everyKind)).operators[1].metrics);
  expect(sumMetrics([await read([2]), undefined, await read([4, 5])])).toMatchObject([
    { name: "parity.seen", labels: [["parity", "0"]], count: 2 },
    { name: "ready", value: 2 },
    { name: "db.ms", count: 3, values: [2, 4, 5] },
    { name: "events", count: 6 },
    { name: "parity.seen", labels: [["parity", "1"]], count: 1 },
  ]);
});

test("a histogram describes its latest values, and interpolates between them", () => {
  const histogram = new DescriptiveStatisticsHistogram(4);
  expect(histogram.getStatistics().getQuantile(0.5)).toBeNaN();
  for (const value of [1000, 8, 2, 6, 4]) histogram.update(value);
  const found = histogram.getStatistics();
  expect([histogram.getCount(), found.size(), found.getMin(), found.getMax()]).toEqual([
    5, 4, 2, 8,
  ]);
  expect([0, 0.25, 0.5, 1].map(found.getQuantile)).toEqual([2, 2.5, 5, 8]);
  expect([found.getMean(), found.getStdDev()]).toEqual([5, Math.sqrt(20 / 3)]);
});

test("a meter averages over its span, and a restart brings no burst", async () => {
  let meter;
  const driver = await TestDriver.start(({ input }) => ({
    main: input.map(
      new Measuring((group, count) => {
        meter = group.meter("rate", new MeterView(group.counter("n", new SimpleCounter()), 10));
        meter.markEvent(count);
      }),
    ),
  }));
  const rates = [];
  for (const count of [100, 50, 0, 0]) {
    await driver.push("input", count);
    await driver.advanceClock(5000);
    rates.push(meter.getRate());
  }
  expect(rates).toEqual([10, 15, 5, 0]);
  await driver.restart();
  await driver.push("input", 20);
  await driver.advanceClock(5000);
  expect([meter.getCount(), meter.getRate()]).toEqual([170, 2]);
});

test.each([
  [(group) => group.gauge("g", 5), /gauge "g".*Pass \(\) => value/],
  [(group) => group.histogram("h"), /histogram "h".*DescriptiveStatisticsHistogram/],
  [(group) => group.meter("m", {}), /getCount of meter "m"/],
  [(group) => [group.counter("x"), group.gauge("x", () => 1)], /"x" is a counter already/],
])("a mistake in registering is explained (%#)", async (measure, message) => {
  await expect(statusAfter([1], measure)).rejects.toThrow(message);
});

test("labels that are halves of different characters stay different in UTF-8", async () => {
  const lines = await linesAfter(["😀", "🤔"], (group, word) =>
    group.addGroup("initial", word[0]).counter("words").inc(),
  );
  expect(lines.slice(1)).toEqual([
    String.raw`initial_words_total{initial="\\ud83d"} 1`,
    String.raw`initial_words_total{initial="\\ud83e"} 1`,
  ]);
});

test("figures that JSON cannot hold reach the page as text, not as null", async () => {
  const { operators } = await statusAfter([1, Infinity], (group, value) => {
    group.histogram("ratios", new DescriptiveStatisticsHistogram(2)).update(value);
    group.meter("own", { getCount: () => 0, getRate: () => NaN });
  });
  const sent = JSON.stringify(operators[1].metrics.map(shownMetric));
  expect(sent).not.toContain("null");
  expect(JSON.parse(sent)).toMatchObject([
    { summary: { min: 1, max: "Infinity" } },
    { count: 0, rate: "NaN" },
  ]);
});
