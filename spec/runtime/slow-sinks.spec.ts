import {
  EventTimeSessionWindows,
  OutputTag,
  SideInput,
  TumblingEventTimeWindows,
  WatermarkStrategy,
} from "distributary";
import { environment, nextTurn } from "../support/jobs";

const COUNT = 4000;
const byNumber = (timeOf) =>
  WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner(timeOf);
const numbers = (env, timeOf = (_) => 0) =>
  env.fromSequence(1, COUNT).assignTimestampsAndWatermarks(byNumber(timeOf));
/** The last two records each move time past all before them. */
const jumping = (n) => Math.max(n - COUNT + 2, 0) * 5000;
const summed = (stream, assigner = TumblingEventTimeWindows.of(1000)) =>
  stream
    .keyBy((n) => n)
    .window(assigner)
    .sum();
const withTimer = (register) => ({
  processElement: (_, ctx) => register(ctx.timerService()),
  onTimer: (_, ctx, out) => out.collect(ctx.getCurrentKey()),
});

/** Runs a job whose sink is slow or not. `trace` has the results, and the records that `note` saw. */
async function run(build, isSlow, mode = "STREAMING") {
  const { env } = environment();
  env.setRuntimeMode(mode);
  const [trace, written] = [[], []];
  let [emitted, peak] = [0, 0];
  const note = (stream) => stream.map((n) => (trace.push(`saw ${n}`), n));
  build(env, note)
    .map((n) => (trace.push(n), (peak = Math.max(peak, ++emitted - written.length)), n))
    .addSink((n) =>
      isSlow ? Promise.resolve().then(() => written.push(n)) : void written.push(n),
    );
  await env.execute();
  return { trace: trace.join(), written: written.join(), count: written.length, peak };
}

test.each([
  ["windows at the end of the input", (env) => summed(numbers(env))],
  ["sessions", (env) => summed(numbers(env), EventTimeSessionWindows.withGap(10))],
  [
    "windows whose input also goes round them",
    (env, note) => {
      const input = numbers(env, jumping);
      return summed(input).union(note(input));
    },
  ],
  [
    "windows behind a flatMap and other windows",
    (env, note) => {
      const pairs = env.fromSequence(1, COUNT).flatMap((n) => [n, n + COUNT]);
      const timed = pairs.assignTimestampsAndWatermarks(
        byNumber((n) => jumping(n % COUNT || COUNT)),
      );
      return summed(note(summed(note(timed))));
    },
  ],
  [
    "windows in front of asynchronous calls",
    (env) => summed(numbers(env)).mapAsync(async (n) => n),
  ],
  [
    "timers",
    (env) =>
      numbers(env, jumping)
        .keyBy((n) => n)
        .process(withTimer((timers) => timers.registerEventTimeTimer(1))),
  ],
  [
    "a batch's results",
    (env) =>
      numbers(env)
        .keyBy((n) => n)
        .reduce((a) => a),
    "BATCH",
  ],
  [
    "a batch's records of one key",
    (env) =>
      numbers(env, (n) => -n)
        .keyBy(() => "all")
        .map((n) => n),
    "BATCH",
  ],
  [
    "a batch's processing timers",
    (env) =>
      numbers(env)
        .keyBy((n) => n)
        .process(withTimer((timers) => timers.registerProcessingTimeTimer(1))),
    "BATCH",
  ],
  [
    "records held for a side input, which others could overtake",
    (env, note) => {
      const input = env.fromSequence(1, COUNT);
      const view = SideInput.latest(input.filter((n) => n === COUNT - 1));
      const waited = input.process((n, _, out) => out.collect(n)).withSideInputs(view);
      return waited.union(note(input));
    },
  ],
  [
    "timers of an operator that has a side input",
    (env, note) => {
      const input = numbers(env, jumping);
      const view = SideInput.latest(input.filter((n) => n === 2));
      return input
        .keyBy((n) => n)
        .process(withTimer((timers) => timers.registerEventTimeTimer(1)))
        .withSideInputs(view)
        .union(note(input));
    },
  ],
])("a slow sink pauses %s, and changes no order", async (_, build, mode = "STREAMING") => {
  const quick = await run(build, false, mode);
  const slow = await run(build, true, mode);
  expect(slow.count).toBeGreaterThanOrEqual(COUNT);
  expect(slow.written === quick.written).toBe(true);
  expect(slow.trace === quick.trace).toBe(true);
  expect(slow.peak).toBeLessThan(3200);
});

test("a slow sink pauses processing-time timers", async () => {
  const { env } = environment();
  const written = [];
  let [fired, peak] = [0, 0];
  env
    .fromIterable(async function* () {
      yield COUNT;
      while (written.length < COUNT) await nextTurn();
    })
    .keyBy(() => "all")
    .process({
      processElement(count, ctx) {
        for (let time = 0; time < count; time++)
          ctx.timerService().registerProcessingTimeTimer(time);
      },
      onTimer(time, _, out) {
        peak = Math.max(peak, ++fired - written.length);
        out.collect(time);
      },
    })
    .addSink(async (time) => void written.push(time));
  await env.execute();
  expect(written).toEqual(Array.from({ length: COUNT }, (_, time) => time));
  expect(peak).toBeLessThan(3200);
});

test("a restart in the middle of a paused firing loses and repeats nothing", async () => {
  const { env } = environment();
  env.enableCheckpointing(1);
  let calls = 0;
  const sums = summed(numbers(env, jumping)).map((n) => {
    if (++calls === COUNT / 2) throw new Error("Once.");
    return n;
  });
  sums.addSink(async () => {});
  const results = await env.executeAndCollect({ sums });
  expect(results.sums).toEqual(Array.from({ length: COUNT }, (_, index) => index + 1));
});

test("no watermark overtakes the records that wait for a slow sink", async () => {
  const seenBy = async (isSlow) => {
    const { env } = environment();
    const seen = [];
    numbers(env, (n) => n).addSink({
      invoke(_, context) {
        const note = () => void seen.push(context.currentWatermark());
        note();
        return isSlow ? Promise.resolve().then(note) : note();
      },
    });
    await env.execute();
    return seen.join();
  };
  expect(await seenBy(true)).toBe(await seenBy(false));
});

describe("dead letters are the same with a slow sink", () => {
  const failed = new OutputTag("failed");
  const failAt = (bad) => (n) => {
    if (bad(n)) throw new Error("Bad.");
    return n;
  };
  const twoLines = {
    bounded: true,
    open: () => ({
      listSplits: (known) => (known.size > 0 ? [] : [{ id: "lines", start: 0 }]),
      openSplit() {
        const locate = (index) => ({ file: "lines", line: index + 1 });
        const batches = [{ records: ["a", "b"], positionAfter: (count) => count, locate }];
        return { read: () => batches.shift() };
      },
    }),
  };

  test.each([
    [
      "behind a paused iterator",
      (env, write) => {
        const mapped = env
          .fromSource(twoLines)
          .flatMap((line) => [line, line])
          .flatMap(() => Array(2000).keys())
          .map(failAt((n) => n === 1999));
        mapped.addSink(write);
        return mapped;
      },
      [1, 1, 2, 2],
    ],
    [
      "of paused timers",
      (env, write) => {
        const fail = failAt((n) => n === COUNT);
        const timed = numbers(env)
          .keyBy((n) => n)
          .process({
            ...withTimer((timers) => timers.registerEventTimeTimer(1)),
            onTimer: (_, ctx, out) => out.collect(fail(ctx.getCurrentKey())),
          });
        timed.addSink(write);
        return timed;
      },
      [undefined],
    ],
    [
      "of the sink itself",
      (env, write) => {
        const fail = failAt((line) => line === "b");
        return env.fromSource(twoLines).addSink((line) => write(fail(line)));
      },
      [2],
    ],
  ])("%s", async (_, build, lines) => {
    const lettersWith = async (write) => {
      const { env } = environment();
      return build(env, write).sideOutputErrors(failed).getSideOutput(failed).executeAndCollect();
    };
    const letters = await lettersWith(async () => {});
    expect(letters.map(({ position }) => position?.line)).toEqual(lines);
    expect(letters).toEqual(await lettersWith(() => {}));
  });
});

test("records that waited for a view are not overtaken by its next updates", async () => {
  const { env } = environment();
  const input = env.fromSequence(1, 1000);
  const view = SideInput.latest(input.filter((n) => n === 1000).flatMap(() => ["old", "new"]));
  const seen = await input
    .filter((n) => n < 1000)
    .process((_, ctx, out) => out.collect(ctx.sideInput(view)))
    .withSideInputs(view)
    .executeAndCollect();
  expect(new Set(seen)).toEqual(new Set(["old"]));
});
