import {
  DataGeneratorSource,
  MapStateDescriptor,
  MAX_TIMESTAMP,
  OutputTag,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
  WatermarkStrategy,
} from "distributary";
import { at, restart, runJob, watermark } from "distributary/testing";
import { byTs, environment, stamped } from "../support/jobs";
import { byK } from "./support";

function batch(mode = "BATCH") {
  const { env, warnings } = environment();
  return { env: env.setRuntimeMode(mode), warnings };
}

const events = [
  ["b", 25],
  ["a", 30],
  ["b", 3],
  ["a", 1],
  ["b", 4],
].map(([k, ts]) => ({ k, ts, n: 1 }));
const keyedEvents = (env) => env.fromData(events).assignTimestampsAndWatermarks(byTs()).keyBy(byK);

test("a rolling aggregation emits only each key's result, at the end of time", async () => {
  const { env } = batch();
  const results = stamped(
    env
      .fromData([..."abab", "a"])
      .map((word) => [word, 1])
      .keyBy(([word]) => word)
      .sum(1),
  );
  await env.execute();
  expect(results).toEqual([
    { value: ["a", 3], timestamp: MAX_TIMESTAMP },
    { value: ["b", 2], timestamp: MAX_TIMESTAMP },
  ]);
});

test("no record is late", async () => {
  const { env, warnings } = batch();
  const sums = await keyedEvents(env)
    .window(TumblingEventTimeWindows.of(10))
    .sum("n")
    .executeAndCollect();
  expect(sums.map(({ k, ts, n }) => `${k}${ts}: ${n}`).sort()).toEqual([
    "a1: 1",
    "a30: 1",
    "b25: 1",
    "b3: 2",
  ]);
  expect(warnings).toEqual([]);
});

test("each key's records come in the order of their time, and then timers of both kinds", async () => {
  const log = keyedEvents(batch().env).process({
    processElement({ k, ts }, ctx, out) {
      out.collect(`${k}${ts}`);
      ctx.timerService().registerEventTimeTimer(0);
      ctx.timerService().registerProcessingTimeTimer(MAX_TIMESTAMP - 1);
    },
    onTimer: (_time, ctx, out) => out.collect(`${ctx.getCurrentKey()} ${ctx.timeDomain()}`),
  });
  expect(await log.executeAndCollect()).toEqual([
    "b3",
    "b4",
    "b25",
    "a1",
    "a30",
    "b EVENT_TIME",
    "a EVENT_TIME",
    "b PROCESSING_TIME",
    "a PROCESSING_TIME",
  ]);
});

test("windows of processing time fire at the end", async () => {
  const { env, warnings } = batch();
  const sums = env
    .fromData([1, 2, 3])
    .windowAll(TumblingProcessingTimeWindows.of(2 ** 50))
    .sum();
  expect([await sums.executeAndCollect(), warnings]).toEqual([[6], []]);
});

test("two keyed inputs are merged by time, also across restarts", async () => {
  const topology = ({ left, right }, env) => {
    env.setRuntimeMode("BATCH");
    const emit = ({ id }, _ctx, out) => out.collect(id);
    return { main: left.connect(right).keyBy(byK, byK).process(emit, emit) };
  };
  const event = (id) => at(id, { k: "a", id });
  const inputs = {
    left: [event(3), watermark(9), restart(), event(1)],
    right: [event(2), restart()],
  };
  expect(await runJob(topology, inputs)).toEqual({ main: [1, 2, 3] });
});

describe("broadcast rules come before the records", () => {
  const limit = new MapStateDescriptor("limit");
  const checking = {
    processElement: (n, ctx, out) => out.collect(`${n} of ${ctx.getBroadcastState(limit).get("")}`),
    processBroadcastElement: (n, ctx) => ctx.getBroadcastState(limit).put("", n),
  };

  test("from a source of their own", async () => {
    const { env } = batch();
    const checked = env
      .fromData([1, 2])
      .connect(env.fromSequence(1, 5000).broadcast(limit))
      .process(checking);
    expect(await checked.executeAndCollect()).toEqual(["1 of 5000", "2 of 5000"]);
  });

  test("from the same source, if the records have keys", async () => {
    const numbers = batch().env.fromData([1, 2]);
    const checked = numbers
      .keyBy((n) => n)
      .connect(numbers.broadcast(limit))
      .process(checking);
    expect(await checked.executeAndCollect()).toEqual(["1 of 2", "2 of 2"]);
  });

  test("when they are outside event time and come last", async () => {
    const topology = ({ numbers, limits }, env) => {
      env.setRuntimeMode("BATCH");
      const rules = limits.assignTimestampsAndWatermarks(WatermarkStrategy.outsideEventTime());
      return {
        main: numbers
          .keyBy((n) => n)
          .connect(rules.broadcast(limit))
          .process(checking),
      };
    };
    expect(
      await runJob(topology, { numbers: [at(0, 1), watermark(Infinity)], limits: [7] }),
    ).toEqual({ main: ["1 of 7"] });
  });
});

test("a held record that fails becomes a dead letter", async () => {
  const { env } = batch();
  const failed = new OutputTag("failed");
  const main = keyedEvents(env)
    .map(({ ts }) => Number(12n / BigInt(ts % 3)))
    .sideOutputErrors(failed);
  const outputs = await env.executeAndCollect({ main, failed: main.getSideOutput(failed) });
  expect(outputs).toMatchObject({
    main: [12, 12, 12],
    failed: [{ timestamp: 3 }, { timestamp: 30 }],
  });
});

test.each([
  [3, [3]],
  [Infinity, [1, 2, 3]],
])("AUTOMATIC, with a source of %d records, gives %j", async (count, expected) => {
  const ones = batch("AUTOMATIC").env.fromSource(new DataGeneratorSource(() => 1, count));
  expect(await ones.keyBy(String).sum().executeAndCollect(3)).toEqual(expected);
});

test("a source that never ends is refused", () => {
  const endless = batch().env.fromSource(new DataGeneratorSource(String, Infinity));
  return expect(endless.executeAndCollect()).rejects.toThrow('source "Generator" never ends');
});
