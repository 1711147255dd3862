import {
  ListStateDescriptor,
  MapStateDescriptor,
  RichMapFunction,
  StateTtlConfig,
  KeyedProcessFunction,
  TimeDomain,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
  WatermarkStrategy,
} from "distributary";
import { TestDriver } from "distributary/testing";
import { failureOf, Numbering, same } from "./support";

const echo = ({ values }) => ({ echoed: values });
const sum = (stream) => stream.windowAll(TumblingEventTimeWindows.of(10)).reduce((a, b) => a + b);
const sumOfBoth = ({ left, right }) => ({ sums: sum(left.union(right)).name("sum") });

/** Sets a processing timer for a positive number, and deletes it for a negative one. */
const alarm = (stream, label) =>
  stream
    .keyBy(() => 0)
    .process({
      processElement(time, ctx) {
        if (time > 0) ctx.timerService().registerProcessingTimeTimer(time);
        else ctx.timerService().deleteProcessingTimeTimer(-time);
      },
      onTimer: (time, ctx, out) =>
        out.collect(`${label} ${time} at ${ctx.timerService().currentProcessingTime()}`),
    });

describe("records", () => {
  test("take gives what is new, and values gives all", async () => {
    const driver = await TestDriver.start(echo);
    await driver.push("values", "a", 5);
    expect(driver.take("echoed")).toEqual([{ value: "a", timestamp: 5 }]);
    await driver.push("values", "b");
    expect(driver.take("echoed")).toEqual([{ value: "b", timestamp: undefined }]);
    expect(driver.take("echoed")).toEqual([]);
    expect(driver.values("echoed")).toEqual(["a", "b"]);
  });

  test("the job and the test share no object, even with object reuse", async () => {
    const total = { count: 0 };
    const driver = await TestDriver.start(({ values }, env) => {
      env.getConfig().enableObjectReuse();
      return {
        totals: values.map((value) => Object.assign(total, { count: total.count + ++value.n })),
      };
    });
    const pushed = { n: 0 };
    await driver.push("values", pushed);
    driver.values("totals")[0].count = 100;
    driver.take("totals")[0].value.count = 100;
    await driver.push("values", pushed);
    expect(pushed).toEqual({ n: 0 });
    expect(driver.values("totals")).toEqual([{ count: 1 }, { count: 2 }]);
  });

  test("steps that are not awaited run in order", async () => {
    const driver = await TestDriver.start(echo);
    await Promise.all([driver.push("values", 1), driver.restart(), driver.push("values", 2)]);
    expect(driver.values("echoed")).toEqual([1, 2]);
  });
});

describe("event time", () => {
  test("an idle input holds time back again after its next record, also across a restart", async () => {
    const driver = await TestDriver.start(sumOfBoth);
    await driver.push("left", 1, 5);
    await driver.watermark("left", 9);
    expect(driver.values("sums")).toEqual([]);
    await driver.idle("right");
    expect(driver.values("sums")).toEqual([1]);
    await driver.restart();
    await driver.push("left", 2, 15);
    await driver.watermark("left", 19);
    expect(driver.values("sums")).toEqual([1, 2]);
    await driver.watermark("right", 19);
    await driver.push("right", 4, 25);
    await driver.watermark("left", 29);
    expect(driver.values("sums")).toEqual([1, 2]);
  });

  test("the last watermark ends no input, and what follows it is late", async () => {
    const driver = await TestDriver.start(sumOfBoth);
    await driver.push("left", 1, 5);
    for (const input of ["left", "right"]) await driver.watermark(input, Infinity);
    await driver.push("left", 2, 50);
    await driver.restart();
    await driver.push("left", 2, 60);
    expect(driver.values("sums")).toEqual([1]);
    expect(driver.counts()).toContainEqual(
      expect.objectContaining({ name: "sum", recordsIn: 3, recordsOut: 1, lateRecordsDropped: 2 }),
    );
    expect(driver.warnings().map(({ code }) => code)).toEqual(["late-records-dropped"]);
  });

  test("an input that has ended stays so after a restart", async () => {
    const driver = await TestDriver.start(sumOfBoth);
    await driver.push("left", 1, 5);
    await driver.end("left");
    await driver.restart();
    await expect(driver.push("left", 1, 6)).rejects.toThrow('The input "left" has ended');
    await driver.finish();
    expect(driver.values("sums")).toEqual([1]);
  });
});

describe("the clock", () => {
  test("an overdue timer waits for the next move, and neither a restart nor the end fires it", async () => {
    const driver = await TestDriver.start(({ times }) => ({ rung: alarm(times, "a") }));
    await driver.setClock(100);
    await driver.push("times", 50);
    await driver.restart();
    expect(driver.values("rung")).toEqual([]);
    await driver.advanceClock(0);
    await driver.push("times", 60);
    await driver.finish();
    expect(driver.values("rung")).toEqual(["a 50 at 100"]);
  });

  test.each([false, true])("timers of two operators keep one order (restart: %s)", async (does) => {
    const driver = await TestDriver.start(({ a, b }) => ({
      rung: alarm(a, "a").union(alarm(b, "b")),
    }));
    const step = async (done) => void (await done, does && (await driver.restart()));
    for (const [input, time] of [
      ["b", 10],
      ["a", 10],
      ["a", 11],
      ["a", 30],
      ["b", 20],
    ])
      await step(driver.push(input, time));
    await step(driver.setClock(10));
    await step(driver.push("a", -11));
    await step(driver.setClock(40));
    expect(driver.values("rung")).toEqual(["a 10 at 10", "b 10 at 10", "b 20 at 40", "a 30 at 40"]);
  });

  test("it makes a stream idle", async () => {
    const strategy = WatermarkStrategy.forMonotonousTimestamps().withIdleness(100);
    const driver = await TestDriver.start(({ left, right }) =>
      sumOfBoth({ left, right: right.assignTimestampsAndWatermarks(strategy) }),
    );
    await driver.push("left", 1, 5);
    await driver.watermark("left", 9);
    await driver.advanceClock(50);
    expect(driver.values("sums")).toEqual([]);
    await driver.advanceClock(100);
    expect(driver.values("sums")).toEqual([1]);
  });
});

describe("the life cycle", () => {
  const logged = (log) =>
    new (class extends RichMapFunction {
      open = () => void log.push("open");
      close = () => void log.push("close");
      map = (text) => JSON.parse(text);
    })();

  test("a restart keeps state, and closes and opens the functions", async () => {
    const log = [];
    const driver = await TestDriver.start(({ texts }) => ({
      numbered: texts.map(logged(log)).keyBy(same).process(new Numbering()),
    }));
    await driver.push("texts", '"a"');
    await driver.restart();
    await driver.push("texts", '"a"');
    await driver.finish();
    await driver.finish();
    expect(driver.values("numbered")).toEqual(["a1", "a2"]);
    expect(log).toEqual(["open", "close", "open", "close"]);
    await expect(driver.push("texts", "1")).rejects.toThrow("The job has finished");
  });

  test("a restart refuses state that a checkpoint could not hold", async () => {
    class Basket {}
    const driver = await TestDriver.start(({ values }) => ({
      firsts: values.keyBy(() => 0).reduce(same),
    }));
    await driver.push("values", new Basket());
    await expect(driver.restart()).rejects.toThrow(/Basket.*registerType/s);
  });

  test("a failed step closes the functions, and later steps say why", async () => {
    const log = [];
    const driver = await TestDriver.start(({ texts }) => ({
      parsed: texts.map(logged(log)).name("parse"),
    }));
    const error = await failureOf(driver.push("texts", "{"));
    expect(error).toMatchObject({ name: "JobExecutionError", operator: "parse", record: "{" });
    expect(log).toEqual(["open", "close"]);
    await expect(driver.finish()).rejects.toThrow(/earlier step: Operator "parse" failed/);
  });
});

describe("mistakes", () => {
  test("a wrong name or time is refused, and the job goes on", async () => {
    const driver = await TestDriver.start(echo);
    const unknown = 'The name of an input must be one of "values", but got "valeus".';
    await expect(driver.push("valeus", 1)).rejects.toThrow(unknown);
    await expect(driver.end("valeus")).rejects.toThrow(unknown);
    expect(() => driver.values("toString")).toThrow('one of "echoed", but got "toString"');
    expect(() => driver.take("x")).toThrow('one of "echoed"');
    await expect(driver.push("values", 1, NaN)).rejects.toThrow("but got NaN");
    await driver.setClock(5);
    await expect(driver.setClock(4)).rejects.toThrow("must be at least 5, but got 4");
    await driver.push("values", 1);
    expect(driver.values("echoed")).toEqual([1]);
  });

  test.each([
    [({ values }) => values, "but returned one stream"],
    [() => {}, "but returned undefined"],
    [async ({ values }) => ({ values }), "but returned Promise"],
    [({ values }) => ({ printed: values.print() }), 'The output "printed" must be a DataStream'],
  ])("a topology must return named streams (%#)", async (topology, message) => {
    await expect(TestDriver.start(topology)).rejects.toThrow(message);
  });
});

describe("state", () => {
  class Remembering extends KeyedProcessFunction {
    open() {
      const context = this.getRuntimeContext();
      const ttl = StateTtlConfig.newBuilder(100).build();
      this.last = context.getState(new ValueStateDescriptor("last").enableTimeToLive(ttl));
      this.all = context.getListState(new ListStateDescriptor("all"));
      this.seen = context.getMapState(new MapStateDescriptor("seen").enableTimeToLive(ttl));
    }

    processElement({ n }, ctx) {
      this.last.update(n);
      this.all.add(n);
      this.seen.put(n, true);
      ctx.timerService().registerEventTimeTimer(n);
    }
  }

  test("shows a key's live state and timers, as a copy", async () => {
    const driver = await TestDriver.start(({ values }) => ({
      out: values
        .keyBy(({ key }) => key)
        .process(new Remembering())
        .uid("memory"),
    }));
    await driver.push("values", { key: ["a", 1], n: 7 });
    await driver.advanceClock(60);
    await driver.push("values", { key: ["a", 1], n: 3 });
    await driver.advanceClock(60);
    driver.state("memory", ["a", 1]).state.all.pop();
    expect(driver.state("memory", ["a", 1])).toEqual({
      state: { last: 3, all: [7, 3], seen: new Map([[3, true]]) },
      timers: [3, 7].map((time) => ({ domain: TimeDomain.EVENT_TIME, time })),
      windows: [],
    });
    expect(driver.state("memory", "b")).toEqual({ state: {}, timers: [], windows: [] });
    expect(() => driver.state("memory")).toThrow('The key for "');
    expect(() => driver.state("Input(values)", "a")).toThrow("is not keyed");
    expect(() => driver.state("memroy", "a")).toThrow("The name of an operator must be one of");
  });

  test("shows open windows", async () => {
    const driver = await TestDriver.start(sumOfBoth);
    await driver.push("left", 1, 5);
    await driver.push("right", 2, 6);
    const timers = [{ domain: TimeDomain.EVENT_TIME, time: 9 }];
    expect(driver.state("sum").windows).toEqual([
      { window: { start: 0, end: 10 }, contents: 3, state: {}, timers },
    ]);
  });
});
