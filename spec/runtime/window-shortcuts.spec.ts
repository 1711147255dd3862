import {
  CountTrigger,
  EventTimeSessionWindows,
  EventTimeTrigger,
  MAX_TIMESTAMP,
  OutputTag,
  SlidingEventTimeWindows,
  Trigger,
  TumblingEventTimeWindows,
} from "distributary";
import { at, restart, runJob, TestDriver, watermark } from "distributary/testing";
import fc from "fast-check";
import { dice } from "../support/dice";

/** Acts as the default trigger does, but the operator cannot know that, and takes no shortcut. */
class Wrapped extends Trigger {
  inner = EventTimeTrigger.create();
  onElement = (...args) => this.inner.onElement(...args);
  onEventTime = (...args) => this.inner.onEventTime(...args);
  onMerge = (...args) => this.inner.onMerge(...args);
  clear = (...args) => this.inner.clear(...args);
  canMerge = () => true;
}

const assigners = {
  tumbling: () => TumblingEventTimeWindows.of(10, 3),
  sliding: () => SlidingEventTimeWindows.of(25, 10, -4),
  "sliding with gaps": () => SlidingEventTimeWindows.of(4, 10),
  session: () => EventTimeSessionWindows.withGap(6),
  "dynamic session": () => EventTimeSessionWindows.withDynamicGap(({ id }) => 1 + (id % 11)),
};

const report = (key, ctx, contents, out) => {
  const { start, end } = ctx.window();
  out.collect(JSON.stringify([ctx.currentWatermark(), end, start, key, contents]));
};
const inPlace = {
  createAccumulator: () => [],
  add: ({ id }, ids) => (ids.push(id), ids),
  merge: (a, b) => a.concat(b),
  getResult: (ids) => ids,
};
const counting = {
  createAccumulator: () => 0,
  add: (_value, count) => count + 1,
  merge: (a, b) => a + b,
  getResult: (count) => count,
};
const functions = [
  (windows) => windows.process(report),
  (windows) => windows.aggregate(inPlace, report),
  (windows) => windows.aggregate(counting, report),
  (windows) => windows.reduce((a, b) => ({ ...a, id: a.id + b.id }), report),
  (windows) => windows.reduce((a, b) => ((b.id += a.id), b), report),
];

function scriptOf(seed, length, keyAt) {
  const roll = dice(seed);
  let now = -60;
  return Array.from({ length }, (_, id) => {
    if (roll(length) < 2) return restart();
    if (roll(8) === 0) return watermark((now += roll(6)) - 8);
    const offset = roll(10) === 0 ? roll(160) - 80 : roll(24) - 14;
    return at(now + offset, { id, key: keyAt(id, roll) });
  });
}

const unbroken = (script) => script.filter((step) => String(step) !== "restart()");

async function compare(assigner, apply, latenessMs, script) {
  const late = new OutputTag("late");
  const run = (withTrigger, steps = script) =>
    runJob(
      ({ input }) => {
        const windows = withTrigger(input.keyBy(({ key }) => key).window(assigner()));
        const results = apply(windows.allowedLateness(latenessMs).sideOutputLateData(late));
        return { results, late: results.getSideOutput(late) };
      },
      { input: steps },
    );
  const quick = await run((windows) => windows);
  const general = await run((windows) => windows.trigger(new Wrapped()));
  expect(quick.results.length).toBeGreaterThan(0);
  // Sessions that end together may fire in another order, which is fixed all the same.
  const times = ({ results }) => results.map((line) => line.split(",", 2).join());
  expect(times(quick)).toEqual(times(general));
  expect(quick.results.toSorted()).toEqual(general.results.toSorted());
  if (!assigner().belongTogether) expect(quick.results).toEqual(general.results);
  expect(quick.late).toEqual(general.late);
  expect(await run((windows) => windows, unbroken(script))).toEqual(quick);
}

describe.each(Object.entries(assigners))("the default trigger in %s windows", (_name, assigner) => {
  test("gives what a wrapped one gives, with lateness and restarts", async () => {
    const lateness = fc.constantFrom(0, 0, 0, 1, 6, 30);
    await fc.assert(
      fc.asyncProperty(fc.nat(), fc.constantFrom(...functions), lateness, (seed, apply, ms) => {
        const script = scriptOf(seed, 200, (_id, roll) => roll(3));
        return compare(assigner, apply, ms, script);
      }),
      { numRuns: 40 },
    );
  });

  test.each([0, 6])("does so too when keys come and go, with a lateness of %d", async (ms) => {
    const [seed] = fc.sample(fc.nat(), 1);
    const script = scriptOf(seed, 6000, (id, roll) => `key-${(id >> 1) + roll(4)}`);
    const withLateRestart = unbroken(script).toSpliced(5000, 0, restart());
    await compare(assigner, functions[1], ms, withLateRestart);
  });

  test("gives the same, in the same order, whenever its state is looked at", async () => {
    async function run(seed, looks) {
      const roll = dice(seed);
      const driver = await TestDriver.start(({ input }) => ({
        results: input
          .keyBy(({ key }) => key)
          .window(assigner())
          .process(report)
          .name("windows"),
      }));
      for (let id = 0; id < 200; id++) {
        await driver.push("input", { id, key: roll(12) }, (id >> 2) + roll(6));
        if (roll(5) === 0) await driver.watermark("input", (id >> 2) - 1);
        if (looks(id)) driver.state("windows", 0);
      }
      await driver.finish();
      return driver.values("results");
    }
    await fc.assert(
      fc.asyncProperty(fc.nat(), fc.integer({ min: 1, max: 40 }), async (seed, every) => {
        expect(await run(seed, (id) => id % every === 0)).toEqual(await run(seed, () => false));
      }),
      { numRuns: 15 },
    );
  });

  test("gives what a wrapped one gives at the very end of time", () => {
    const script = [40, 9, 31, 2, 0, 17, 8, 1].map((before, id) =>
      at(MAX_TIMESTAMP - before, { id, key: id % 2 }),
    );
    return compare(assigner, functions[0], 0, script);
  });
});

test("a window restored from another trigger and lateness keeps its records", async () => {
  let isChanged = false;
  const driver = await TestDriver.start(({ input }) => {
    const windows = input.keyBy(() => "key").window(TumblingEventTimeWindows.of(10));
    const triggered = isChanged ? windows : windows.trigger(CountTrigger.of(99)).allowedLateness(5);
    return { sums: triggered.reduce((a, b) => a + b).uid("sums") };
  });
  await driver.push("input", 1, 0);
  isChanged = true;
  await driver.restart();
  await driver.push("input", 2, 0);
  await driver.finish();
  expect(driver.values("sums")).toEqual([3]);
});

test.each([
  ["flat", (n) => ({ n }), (record) => record.n++],
  ["nested", (n) => ({ inner: { n } }), (record) => record.inner.n++],
  [
    "now and then nested",
    (n) => ({ n: n % 7 ? n : [n] }),
    (record) => (record.n.length ? record.n[0]++ : record.n++),
  ],
])("each of a busy job's sliding windows gets its own %s record", async (_name, make, take) => {
  const changing = { ...counting, add: (record, sum) => sum + take(record) };
  const count = 6000;
  const script = Array.from({ length: count }, (_, n) => at(n, make(n)));
  const { sums } = await runJob(
    ({ input }) => ({
      sums: input.windowAll(SlidingEventTimeWindows.of(300, 100)).aggregate(changing),
    }),
    { input: script },
  );
  expect(sums.reduce((a, b) => a + b)).toBe((3 * count * (count - 1)) / 2);
});

test.each([
  ["last", [at(10, 5), at(12, MAX_TIMESTAMP)]],
  ["first", [at(12, MAX_TIMESTAMP), at(10, 5)]],
])("a session fires with its own end if its %s gap passes the end of time", async (_, script) => {
  const { sessions } = await runJob(
    ({ input }) => ({
      sessions: input
        .windowAll(EventTimeSessionWindows.withDynamicGap((gapMs) => gapMs))
        .process((ctx, gaps, out) => out.collect({ ...ctx.window(), count: gaps.length })),
    }),
    { input: script },
  );
  expect(sessions).toEqual([{ start: 10, end: 12 + MAX_TIMESTAMP, count: 2 }]);
});
