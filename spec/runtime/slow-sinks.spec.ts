import {
  EventTimeSessionWindows,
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
