import {
  MAX_TIMESTAMP,
  MIN_TIMESTAMP,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "distributary";
import { TestDriver } from "distributary/testing";
import { byTs, deferred, environment } from "../support/jobs";

/** Reports the watermark that each record meets. */
const watermarks = (stream) =>
  stream.process((_value, ctx, out) => out.collect(ctx.timerService().currentWatermark()));

/** Drives a topology, with a way to ask how far event time has come at its output. */
async function observe(topology) {
  let timerService;
  const keep = (_value, ctx) => void (timerService = ctx.timerService());
  const driver = await TestDriver.start((inputs) => ({ out: topology(inputs).process(keep) }));
  return { driver, watermark: () => timerService.currentWatermark() };
}

test("each record meets the watermark of those before it", async () => {
  const events = environment().env.fromData([10, 30, 20, 40].map((ts) => ({ ts })));
  expect(
    await watermarks(events.assignTimestampsAndWatermarks(byTs(5))).executeAndCollect(),
  ).toEqual([MIN_TIMESTAMP, 4, 24, 24]);
});

test("a date serves as a timestamp", async () => {
  const events = environment()
    .env.fromData([{ ts: new Date(7) }])
    .assignTimestampsAndWatermarks(byTs());
  expect(
    await events.process((_event, ctx, out) => out.collect(ctx.timestamp())).executeAndCollect(),
  ).toEqual([7]);
});

test("a generator of one's own can follow markers in the records", async () => {
  const punctuated = WatermarkStrategy.forGenerator(() => ({
    onEvent: ({ marker }, timestamp, output) => marker && output.emitWatermark(timestamp),
  })).withTimestampAssigner(({ ts }) => ts);
  const events = environment().env.fromData([
    { ts: 1 },
    { ts: 2, marker: true },
    { ts: 9 },
    { ts: 10 },
  ]);
  expect(
    await watermarks(events.assignTimestampsAndWatermarks(punctuated)).executeAndCollect(),
  ).toEqual([MIN_TIMESTAMP, MIN_TIMESTAMP, 2, 2]);
});

test("with an interval, watermarks come on the clock", async () => {
  const { driver, watermark } = await observe(({ a }) => {
    a.getExecutionEnvironment().getConfig().setAutoWatermarkInterval(200);
    return a.assignTimestampsAndWatermarks(byTs());
  });
  await driver.push("a", { ts: 50 });
  await driver.advanceClock(199);
  expect(watermark()).toBe(MIN_TIMESTAMP);
  await driver.advanceClock(1);
  expect(watermark()).toBe(49);
});

describe.each([
  ["a union", (a, b) => a.union(b)],
  ["two inputs", (a, b) => a.connect(b).map(String, String)],
])("the time of %s", (_name, combine) => {
  test("is that of the slower stream, until that has been quiet for its idleness", async () => {
    const timed = (stream) => stream.assignTimestampsAndWatermarks(byTs().withIdleness(1000));
    const { driver, watermark } = await observe(({ a, b }) => combine(timed(a), timed(b)));
    await driver.push("b", { ts: 11 });
    await driver.advanceClock(999);
    await driver.restart();
    await driver.push("a", { ts: 101 });
    expect(watermark()).toBe(10);
    await driver.advanceClock(1);
    expect(watermark()).toBe(100);

    await driver.push("b", { ts: 151 });
    await driver.push("a", { ts: 301 });
    expect(watermark()).toBe(150);
  });

  test("ends only when every input has finished, not when the others are idle", async () => {
    const { driver, watermark } = await observe(({ a, b }) => combine(a, b));
    await driver.push("a", 1);
    await driver.watermark("b", 5);
    await driver.idle("b");
    await driver.end("a");
    expect(watermark()).toBe(5);
    await driver.end("b");
    expect(watermark()).toBe(MAX_TIMESTAMP);
  });

  test("ignores a stream that is outside event time, but waits for its end", async () => {
    const outside = (rules) =>
      rules.assignTimestampsAndWatermarks(WatermarkStrategy.outsideEventTime()).map(String);
    const { driver, watermark } = await observe(({ a, rules }) => combine(a, outside(rules)));
    await driver.push("a", 1);
    await driver.watermark("a", 7);
    expect(watermark()).toBe(7);
    await driver.end("a");
    expect(watermark()).toBe(7);
    await driver.end("rules");
    expect(watermark()).toBe(MAX_TIMESTAMP);
  });
});

test("bounded sources are read so that their event times stay close together", async () => {
  const { env } = environment();
  const timed = (step, count) =>
    env
      .fromSequence(1, count)
      .map((n) => ({ ts: n * step }))
      .assignTimestampsAndWatermarks(byTs());
  const times = (await timed(1, 5000).union(timed(100, 50)).executeAndCollect()).map(
    ({ ts }) => ts,
  );
  expect(times).toHaveLength(5050);
  expect(
    Math.max(...times.slice(1).map((ts, index) => Math.abs(ts - times[index]))),
  ).toBeLessThanOrEqual(100);
});

describe("each split has its own watermark", () => {
  const sourceOf = (splits, extra) => ({
    ...extra,
    open: () => ({
      listSplits: () => splits.map((_, index) => ({ id: String(index), start: 0 })),
      openSplit(id) {
        const batches = [...splits[id]];
        return { read: async () => await batches.shift() };
      },
    }),
  });
  const batch = (...times) => ({
    records: times.map((ts) => ({ ts, count: 1 })),
    positionAfter: () => 0,
  });
  const counts = (events) =>
    events
      .windowAll(TumblingEventTimeWindows.of(10))
      .sum("count")
      .map(({ count }) => count);

  test("so no record is late for lying in a later split, however many there are", async () => {
    const splits = Array.from({ length: 200 }, () => [batch(1, 11), batch(21)]);
    const events = environment({ strict: true }).env.fromSource(
      sourceOf(splits, { bounded: true }),
      byTs(),
    );
    expect(await counts(events).executeAndCollect()).toEqual([200, 200, 200]);
  });

  test("and one that keeps reporting empty batches counts as quiet", async () => {
    const empty = { then: (resolve) => setTimeout(resolve, 1, batch()) };
    const polling = Array(200_000).fill(empty);
    const source = sourceOf([[batch(1, 2, 50), deferred().promise], polling], { bounded: false });
    const events = environment().env.fromSource(source, byTs().withIdleness(200));
    expect(await counts(events).executeAndCollect(1)).toEqual([2]);
  });

  test("and a quiet one stops holding time back once it is idle", async () => {
    const never = deferred().promise;
    const source = sourceOf([[batch(1, 2, 50), never], [never]], { bounded: false });
    expect(
      await counts(environment().env.fromSource(source, byTs().withIdleness(5))).executeAndCollect(
        1,
      ),
    ).toEqual([2]);
  });
});

describe("timers", () => {
  const onKeys = (input, fn) => ({ fired: input.keyBy(({ key }) => key).process(fn) });
  const processElement = ({ at }, ctx) => ctx.timerService().registerEventTimeTimer(at);

  test("that are due together fire in the order in which they were set, also after a restart", async () => {
    const onTimer = (_time, ctx, out) => out.collect(ctx.getCurrentKey());
    const driver = await TestDriver.start(({ input }) =>
      onKeys(input, { processElement, onTimer }),
    );
    for (const key of ["m", "z", "a"]) await driver.push("input", { key, at: 99 });
    for (const key of ["a", "m", "b", "z"]) await driver.push("input", { key, at: 5 });
    await driver.restart();
    await driver.push("input", { key: "c", at: 5 });
    await driver.watermark("input", 5);
    expect(driver.values("fired")).toEqual(["a", "m", "b", "z", "c"]);
  });

  test("in processing time fire by themselves in a running job", async () => {
    const input = environment().env.fromIterable(async function* () {
      yield { key: "a" };
      await deferred().promise;
    });
    const { fired } = onKeys(input, {
      processElement: (_value, ctx) =>
        ctx.timerService().registerProcessingTimeTimer(Date.now() + 5),
      onTimer: (time, ctx, out) => out.collect(ctx.timerService().currentProcessingTime() >= time),
    });
    expect(await fired.executeAndCollect(1)).toEqual([true]);
  });

  test.each([
    ["at the last watermark", 1000, /currentWatermark\(\) < MAX_TIMESTAMP/],
    ["at their own time", 0, /To stop the chain/],
  ])(
    "that set their successors for ever %s fail with the remedy",
    async (_when, stepMs, remedy) => {
      const onTimer = (time, ctx) => ctx.timerService().registerEventTimeTimer(time + stepMs);
      const { fired } = onKeys(environment().env.fromData([{ key: "a", at: 0 }]), {
        processElement,
        onTimer,
      });
      await expect(fired.executeAndCollect()).rejects.toThrow(remedy);
    },
  );

  test("need a keyed stream", async () => {
    await expect(
      environment()
        .env.fromData([{ at: 1 }])
        .process(processElement)
        .executeAndCollect(),
    ).rejects.toThrow(/Call keyBy/);
  });
});

test("an old record wakes an idle stream, which then holds back time again", async () => {
  const driver = await TestDriver.start(({ a, b }) => ({
    watermarks: watermarks(a.assignTimestampsAndWatermarks(byTs()).union(b)),
  }));
  await driver.push("a", { ts: 10 });
  await driver.watermark("b", 5);
  await driver.idle("a");
  await driver.push("a", { ts: 7 });
  await driver.watermark("b", 100);
  await driver.push("b", {}, 101);
  expect(driver.values("watermarks").at(-1)).toBe(9);
});
