import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import {
  EventTimeSessionWindows,
  FileSource,
  GlobalWindows,
  MapStateDescriptor,
  OutputTag,
  SideInput,
  SlidingEventTimeWindows,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
  ValueStateDescriptor,
  WatermarkStrategy,
} from "distributary";
import { checkJob, eventScript, TestDriver } from "distributary/testing";
import { scratchDirectory } from "../support/files";
import { environment, reading, sum, withCode } from "./support";

const tens = TumblingEventTimeWindows.of(10);
const stamped = (env, times) =>
  env
    .fromData(times)
    .assignTimestampsAndWatermarks(
      WatermarkStrategy.forMonotonousTimestamps<number>().withTimestampAssigner((time) => time),
    );

describe.each(["STREAMING", "BATCH"] as const)(
  "in %s mode, a view of the input's own windows",
  (mode) => {
    const emit = (view) => (value, ctx, out) => out.collect([value, ctx.sideInput(view)]);
    const one = () => "k";
    const operators = {
      process: (main, view) => main.process(emit(view)),
      "keyed process": (main, view) => main.keyBy(one).process(emit(view)),
      "co-process": (main, view) =>
        main.connect(main).process({ processElement1() {}, processElement2: emit(view) }),
      "broadcast process": (main, view) =>
        main
          .keyBy(one)
          .connect(main.broadcast(new MapStateDescriptor("rules")))
          .process({ processElement() {}, processBroadcastElement: emit(view) }),
      "interval join": (main, view) =>
        main
          .keyBy(one)
          .intervalJoin(main.keyBy(one))
          .between(0, 0)
          .process((left, _right, ctx, out) => emit(view)(left, ctx, out)),
      window: (main, view) =>
        main
          .windowAll(TumblingEventTimeWindows.of(1))
          .process((ctx, [value], out) => emit(view)(value, ctx, out)),
      mapAsync: (main, view) =>
        main.mapAsync(async (value, ctx) => {
          await new Promise(setImmediate);
          return [value, ctx.sideInput(view)];
        }),
    };

    test.each(Object.keys(operators))("can be read by %s", async (name) => {
      const main = stamped(environment({ strict: true }).setRuntimeMode(mode), [1, 2, 15, 95]);
      const view = SideInput.aggregate(main.windowAll(tens), sum);
      const seen = await operators[name](main, view).withSideInputs(view).executeAndCollect();
      expect(seen).toEqual([
        [1, 3],
        [2, 3],
        [15, 15],
        [95, 95],
      ]);
    });
  },
);

test("a restored asynchronous call finds its refreshed view loaded", async () => {
  let starts = 0;
  const driver = await TestDriver.start(
    ({ main }) => {
      const start = ++starts;
      const view = SideInput.refreshed(async () => start, { everyMs: 1000 });
      const call = async (_, ctx) => (ctx.sideInput(view) === 1 ? new Promise(() => {}) : "done");
      return { out: main.mapAsync(call).withSideInputs(view) };
    },
    { patienceMs: 20 },
  );
  await driver.push("main", "a");
  await driver.restart();
  await driver.finish();
  expect(driver.values("out")).toEqual(["done"]);
});

test("state, timers, windows and side outputs give the same however the side is interleaved or restarted", async () => {
  const total = new ValueStateDescriptor<number>("total");
  const fromTimer = new OutputTag<unknown>("timer");
  const options = { maxLength: 12, maxGapMs: 8, maxDelayMs: 8 };
  await checkJob(
    ({ main, side }) => {
      const sliding = SideInput.aggregate(side.windowAll(SlidingEventTimeWindows.of(10, 4)), sum);
      const table = SideInput.table(
        side.map((n) => [n % 2, n > 6 ? undefined : n] as const),
        { byEventTime: true },
      );
      const keyed = main.keyBy((n) => n % 2);
      const running = keyed
        .process({
          processElement(n, ctx, out) {
            const state = ctx.getState(total);
            state.update((state.value() ?? 1) * 2 + ctx.sideInput(sliding));
            ctx.timerService().registerEventTimeTimer(ctx.timestamp() + n);
            out.collect([state.value(), ctx.sideInput(table).get(n % 2)]);
          },
          onTimer: (time, ctx) =>
            ctx.output(fromTimer, [time, ctx.getState(total).value(), ctx.sideInput(sliding)]),
        })
        .withSideInputs(sliding, table);
      const sessions = keyed
        .window(EventTimeSessionWindows.withGap(5))
        .process((_key, ctx, elements, out) => out.collect([elements, ctx.sideInput(sliding)]))
        .withSideInputs(sliding);
      const downstream = running
        .map(() => 1)
        .windowAll(tens)
        .sum();
      return { running, timers: running.getSideOutput(fromTimer), sessions, downstream };
    },
    {
      inputs: { main: eventScript(fc.nat(9), options), side: eventScript(fc.nat(9), options) },
      ignoresInterleaving: true,
      survivesRestart: true,
      losesNothing: true,
      reachesEveryOutput: true,
      numRuns: 60,
    },
  );
});

test("a dead letter names its file and line, unless the record has waited", async () => {
  const path = join(scratchDirectory(), "numbers.txt");
  writeFileSync(path, "1\n2\n");
  const positions = async (sideOf) => {
    const env = environment();
    const numbers = env.fromSource(FileSource.lines(path)).map(Number);
    const failed = new OutputTag("failed");
    const letters = await reading(numbers, SideInput.aggregate(sideOf(env, numbers), sum))
      .map(() => JSON.parse("{"))
      .sideOutputErrors(failed)
      .getSideOutput(failed)
      .executeAndCollect();
    return letters.map(({ position }) => position?.line);
  };
  expect(await positions((env) => env.fromData([1]))).toEqual([1, 2]);
  expect(await positions((_env, numbers) => numbers)).toEqual([undefined, undefined]);
});

describe("a job is refused before it starts", () => {
  const endless = (env) => env.fromIterable(() => [1], { bounded: false }).map((n) => n);
  const refusal = (declare) => {
    try {
      return declare(environment());
    } catch (error) {
      return `${error.code}: ${error.message}`;
    }
  };

  test.each([
    [
      "the whole of an endless stream",
      (env) => SideInput.list(endless(env)),
      /^side-input-never-ready.*"list\(Map\)"/,
    ],
    [
      "the sum of an endless stream",
      (env) => SideInput.aggregate(endless(env), sum),
      /^side-input-never-ready/,
    ],
    [
      "a global window without a trigger",
      (env) => SideInput.list(env.fromData([1]).windowAll(GlobalWindows.create())),
      /^side-input-never-ready.*no trigger/,
    ],
    [
      "sessions",
      (env) => SideInput.list(env.fromData([1]).windowAll(EventTimeSessionWindows.withGap(5))),
      /^side-input-unsupported-windows.*sessions/,
    ],
    [
      "windows of processing time",
      (env) => SideInput.list(env.fromData([1]).windowAll(TumblingProcessingTimeWindows.of(5))),
      /^side-input-unsupported-windows/,
    ],
    [
      "keyed windows",
      (env) => SideInput.list(env.fromData([1]).keyBy(String).window(tens)),
      /must be a stream.*without keyBy/,
    ],
    [
      "the latest of windows",
      (env) => SideInput.latest(env.fromData([1]).windowAll(tens)),
      /takes no windows/,
    ],
    [
      "an unknown option",
      (env) => SideInput.list(env.fromData([1]), { default: [] }),
      /An option of SideInput.list/,
    ],
    [
      "a reader without a context",
      (env) =>
        env
          .fromData([1])
          .map(String)
          .withSideInputs(SideInput.list(env.fromData([1]))),
      /has no context/,
    ],
    [
      "a stream in place of a view",
      (env) => reading(env.fromData([1]), env.fromData([1])),
      /must be a SideInput/,
    ],
    [
      "a view of another environment",
      (env) => reading(env.fromData([1]), SideInput.list(environment().fromData([1]))),
      /another environment/,
    ],
    [
      "a windowed view in a count window",
      (env) =>
        env
          .fromData([1])
          .countWindowAll(2)
          .process(() => {})
          .withSideInputs(SideInput.list(env.fromData([1]).windowAll(tens))),
      /^side-input-needs-time/,
    ],
  ])("for %s", (_name, declare, message) => {
    expect(refusal(declare)).toMatch(message);
  });

  test("for a view that depends on its own reader", async () => {
    const reader = environment()
      .fromData([1])
      .process(() => {});
    reader.withSideInputs(SideInput.list(reader.map(String)));
    await expect(reader.executeAndCollect()).rejects.toThrow(/depends on its own output/);
  });
});

test("reading an undeclared view fails the job, and makes no dead letter", async () => {
  const numbers = environment().fromData([1]);
  const view = SideInput.list(numbers, { name: "all" });
  const reader = numbers
    .process((_, ctx) => void ctx.sideInput(view))
    .sideOutputErrors(new OutputTag("failed"));
  await expect(reader.executeAndCollect()).rejects.toMatchObject(
    withCode("side-input-undeclared", '"all" is not declared'),
  );
});
