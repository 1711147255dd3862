import {
  ListStateDescriptor,
  MapStateDescriptor,
  ProcessFunction,
  SideInput,
  StateTtlConfig,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
  ValueStateDescriptor,
  WatermarkStrategy,
} from "distributary";
import { advanceClock, checkJob, eventScript, restart, TestDriver } from "distributary/testing";
import fc from "fast-check";
import { scratchDirectory } from "../support/files";
import { failureOf, Numbering, same } from "./support";

const key = fc.constantFrom("a", "b", "c", "d");
const keys = { keys: fc.array(key) };
const timedKeys = { keys: eventScript(key, { maxLength: 8, late: true }) };
const seen = new ValueStateDescriptor("seen");
const numbering = ({ keys }) => ({
  numbered: keys.keyBy(same).process(new Numbering()).name("numbering"),
});
const keyed =
  (handlers) =>
  ({ keys }) => ({ out: keys.keyBy(same).process(handlers).name("keyed") });
const windowed =
  (assigner) =>
  ({ keys }) => ({
    out: keys
      .keyBy(same)
      .window(assigner)
      .reduce((a, b) => a + b)
      .name("window"),
  });

describe("leavesNoState", () => {
  const check = { inputs: timedKeys, leavesNoState: true, numRuns: 6, seekBoundaries: false };
  const remember = (key, ctx) => ctx.getState(seen).update(key);
  const forget = (_, ctx) => ctx.getState(seen).clear();
  const inAMinute = (ctx) =>
    ctx
      .timerService()
      .registerProcessingTimeTimer(ctx.timerService().currentProcessingTime() + 60_000);
  const expiring = new ValueStateDescriptor("expiring");
  expiring.enableTimeToLive(StateTtlConfig.newBuilder(30 * 86_400_000).build());
  const replayed = new ValueStateDescriptor("replayed");
  replayed.enableTimeToLive(StateTtlConfig.newBuilder(3_600_000).useEventTime().build());
  const inWindows = windowed(TumblingEventTimeWindows.of(1000));

  test.each([
    ["event-time windows", inWindows],
    ["processing-time windows", windowed(TumblingProcessingTimeWindows.of(1000))],
    [
      "watermarks of its own",
      ({ keys }) =>
        inWindows({
          keys: keys.assignTimestampsAndWatermarks(WatermarkStrategy.forMonotonousTimestamps()),
        }),
    ],
    ["a time to live", keyed({ processElement: (key, ctx) => ctx.getState(expiring).update(key) })],
    [
      "a time to live by event time",
      keyed({ processElement: (key, ctx) => ctx.getState(replayed).update(key) }),
    ],
    [
      "an event timer that sets a processing timer that clears",
      keyed({
        processElement(key, ctx) {
          remember(key, ctx);
          ctx.timerService().registerEventTimeTimer(1e9);
        },
        onTimer: (time, ctx) => (time === 1e9 ? inAMinute(ctx) : forget(time, ctx)),
      }),
    ],
  ])("passes a job with %s", (_, topology) => checkJob(topology, check));

  test.each([
    [
      "state that one branch never clears",
      keyed({
        processElement(key, ctx) {
          remember(key, ctx);
          if (key !== "c") inAMinute(ctx);
        },
        onTimer: forget,
      }),
      '"keyed" still holds for the key "c" the state "seen" = "c".',
    ],
    [
      "a timer that sets itself for ever",
      keyed({ processElement: (_, ctx) => inAMinute(ctx), onTimer: (_, ctx) => inAMinute(ctx) }),
      'for the key "a" 1 timer.',
    ],
    [
      "a count window that never fills",
      ({ keys }) => ({ out: keys.keyBy(same).countWindow(3).reduce(same) }),
      "1 window",
    ],
  ])("finds %s", (_, topology, line) =>
    expect(checkJob(topology, { ...check, numRuns: 100 })).rejects.toThrow(line),
  );
});

describe("ignoresParallelism", () => {
  const check = { inputs: keys, ignoresParallelism: true, numRuns: 5, seekBoundaries: false };

  class FieldCounter extends ProcessFunction {
    count = 0;
    processElement = (_key, _ctx, out) => out.collect(++this.count);
  }
  const distinct = (stream) => {
    const known = new Set();
    return { distinct: stream.filter((key) => !known.has(key) && !!known.add(key)) };
  };
  const blocked = new MapStateDescriptor("blocked");

  test.each([
    ["keyed state", numbering, { keys: keys.keys.map((all) => [...all, restart(), ...all]) }],
    ["a set in a variable, behind keyBy", ({ keys }) => distinct(keys.keyBy(same)), keys],
    [
      "a counter with one instance",
      ({ keys }) => ({ out: keys.process(new FieldCounter()).setParallelism(1) }),
      keys,
    ],
    ["windows and late records", windowed(TumblingEventTimeWindows.of(500)), timedKeys],
    [
      "processing timers",
      windowed(TumblingProcessingTimeWindows.of(10)),
      { keys: fc.array(fc.oneof(key, fc.nat(20).map(advanceClock))) },
    ],
    [
      "calls that await",
      ({ keys }) => numbering({ keys: keys.mapAsync(async (key) => key, { capacity: 1 }) }),
      keys,
    ],
    [
      "a side input",
      ({ keys, suffix }) => {
        const view = SideInput.singleton(suffix);
        return {
          out: keys
            .process((key, ctx, out) => out.collect(key + ctx.sideInput(view)))
            .withSideInputs(view),
        };
      },
      { ...keys, suffix: fc.constant(["!"]) },
    ],
    [
      "broadcast rules",
      ({ keys, rules }) => ({
        out: keys.connect(rules.broadcast(blocked)).process({
          processElement: (key, ctx, out) =>
            out.collect(ctx.getBroadcastState(blocked).contains(key)),
          processBroadcastElement: (key, ctx) => ctx.getBroadcastState(blocked).put(key, true),
        }),
      }),
      { rules: keys.keys, ...keys },
    ],
  ])("passes a job with %s", (_, topology, inputs) => checkJob(topology, { ...check, inputs }));

  test("finds a counter in a field", async () => {
    const job = ({ keys }) => ({ out: keys.keyBy(same).process(new FieldCounter()) });
    const { message } = await failureOf(checkJob(job, { ...check, numRuns: 100 }));
    expect(message).toMatch(/change when each operator has \d instances/);
    expect(message).toMatch(/received \[1, 1\]\n +expected \[1, 2\]/);
  });

  test("finds a missing keyBy", () =>
    expect(checkJob(({ keys }) => distinct(keys), { ...check, numRuns: 100 })).rejects.toThrow(
      /\{ keys: \[("\w"), \1\] \}/,
    ));

  test("finds a record that cannot travel between instances", () => {
    const job = ({ keys }) => ({
      out: keys
        .map(() => ({ same }))
        .rebalance()
        .map(() => 1),
    });
    return expect(checkJob(job, { ...check, numRuns: 100 })).rejects.toThrow(
      "fails the law ignoresParallelism",
    );
  });
});

describe("the driver", () => {
  test("counts keys, entries and timers, for one operator or for all", async () => {
    const list = new ListStateDescriptor("list");
    const holding = keyed({
      processElement(key, ctx) {
        ctx.getState(seen).update(key);
        ctx.getListState(list).add(key);
        ctx.timerService().registerEventTimeTimer(ctx.timestamp());
        ctx.timerService().registerProcessingTimeTimer(5);
      },
      onTimer: (_, ctx) =>
        [ctx.getState(seen), ctx.getListState(list)].forEach((state) => state.clear()),
    });
    const driver = await TestDriver.start((inputs) => ({
      held: holding(inputs).out,
      ...windowed(TumblingEventTimeWindows.of(10))(inputs),
    }));
    for (const [time, key] of [..."aab"].entries()) await driver.push("keys", key, time);
    expect(driver.stateCounts("keyed")).toEqual({
      keys: 2,
      entries: 4,
      eventTimers: 3,
      processingTimers: 2,
    });
    expect(driver.stateCounts("window")).toEqual({
      keys: 2,
      entries: 2,
      eventTimers: 2,
      processingTimers: 0,
    });
    await driver.watermark("keys", 9);
    expect(driver.stateCounts()).toEqual({
      keys: 2,
      entries: 0,
      eventTimers: 0,
      processingTimers: 2,
    });
    await driver.advanceClock(5);
    expect(driver.stateCounts().keys).toBe(0);
    expect(() => driver.stateCounts("Input(keys)")).toThrow("is not keyed");
    await driver.finish();
  });

  test("shows copies of broadcast and operator state", async () => {
    const rules = new MapStateDescriptor("rules");
    class Keeper extends ProcessFunction {
      initializeState(ctx) {
        this.kept = ctx.getOperatorStateStore().getListState(new ListStateDescriptor("kept"));
      }
      snapshotState() {}
      processElement = (value) => this.kept.add(value);
    }
    const driver = await TestDriver.start(({ values }) => ({
      kept: values.process(new Keeper()).name("keeper"),
      ruled: values
        .connect(values.broadcast(rules))
        .process({
          processElement() {},
          processBroadcastElement: (value, ctx) => ctx.getBroadcastState(rules).put("k", value),
        })
        .name("ruled"),
    }));
    await driver.push("values", { n: 1 });
    driver.operatorState("keeper").kept[0].n++;
    driver.broadcastState("ruled").rules.get("k").n++;
    await driver.restart();
    expect(driver.operatorState("keeper")).toEqual({ kept: [{ n: 1 }] });
    expect(driver.broadcastState("ruled")).toEqual({ rules: new Map([["k", { n: 1 }]]) });
    expect(() => driver.broadcastState("keeper")).toThrow("reads no broadcast stream");
    await driver.finish();
  });
});

describe("a driver that starts from a savepoint", () => {
  const withUid = (inputs) => ({ numbered: numbering(inputs).numbered.uid("numbering") });

  /** Runs the topology as a real job over "a", "a" and "b". */
  async function savepointOf(topology) {
    const env = StreamExecutionEnvironment.getExecutionEnvironment();
    const keys = env.fromData(["A", "A", "B"]).map((key) => key.toLowerCase());
    topology({ keys }).numbered.addSink(() => {});
    const directory = scratchDirectory();
    env.enableCheckpointing(60_000, { directory });
    const notices = jest.spyOn(process.stderr, "write").mockReturnValue(true);
    await env.execute();
    notices.mockRestore();
    return directory;
  }

  test.each([
    ["by uid", withUid],
    ["without a uid", numbering],
  ])("finds the state %s, and goes on at the time it was taken", async (_, topology) => {
    const before = Date.now();
    const driver = await TestDriver.start(topology, { from: await savepointOf(topology) });
    expect(driver.now()).toBeGreaterThanOrEqual(before);
    expect(driver.state("numbering", "a").state).toEqual({ count: 2 });
    await driver.push("keys", "a");
    await driver.restart();
    await driver.push("keys", "b");
    await driver.finish();
    expect(driver.values("numbered")).toEqual(["a3", "b2"]);
    expect(driver.warnings()).toEqual([]);
  });

  test("refuses an upgrade that would lose state, unless told to drop it", async () => {
    const from = await savepointOf(withUid);
    await expect(TestDriver.start(numbering, { from })).rejects.toThrow(
      "nothing in this job takes the state",
    );
    const driver = await TestDriver.start(numbering, { from, allowNonRestoredState: true });
    expect(driver.warnings().map(({ code }) => code)).toEqual(["state-dropped"]);
    await driver.finish();
  });

  test("says when there is none", () =>
    expect(TestDriver.start(numbering, { from: scratchDirectory() })).rejects.toThrow(
      "There is no savepoint",
    ));
});
