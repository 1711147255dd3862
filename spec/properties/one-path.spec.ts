import { DataGeneratorSource, EventTimeSessionWindows, SideInput } from "distributary";
import { runJob } from "distributary/testing";
import { byTs, environment } from "../support/jobs";
import { withWarmUp } from "../support/warm-up";
import { declareRandomJob, randomRecords, STEP_NAMES } from "./random-jobs";

// Set SEED and JOBS to explore other jobs.
const FIRST_SEED = Number(process.env.SEED ?? 1);
const seeds = Array.from({ length: Number(process.env.JOBS ?? 8) }, (_, at) => FIRST_SEED + at);
const RECORDS = 2500;

/** A bounded source that hands over its records `size` at a time, at once or by promise. */
function inBatches(records, size, isAsync) {
  const openSplit = (_, position) => ({
    read() {
      const from = position;
      const batch = records.slice(from, (position += size));
      const result = batch[0] && { records: batch, positionAfter: (count) => from + count };
      return isAsync ? Promise.resolve(result) : result;
    },
  });
  return {
    bounded: true,
    open: () => ({ listSplits: () => [{ id: "all", start: 0 }], openSplit }),
  };
}

function execute(seed, inputs, { mode, batchSize, isAsync = false, options }) {
  return withWarmUp(mode, async () => {
    const { env } = environment();
    const streams = inputs.map((records) => env.fromSource(inBatches(records, batchSize, isAsync)));
    const { outputs, trace } = declareRandomJob(seed, streams, options);
    return { trace, results: await env.executeAndCollect(outputs) };
  });
}

async function throughRunJob(seed, records, options) {
  let job;
  const topology = ({ input }) => (job = declareRandomJob(seed, [input], options)).outputs;
  const results = await runJob(topology, { input: records });
  return { trace: job.trace, results };
}

/** Shows the first call that differs, with the two before it. */
function expectSame(way, actual, expected) {
  const differs = expected.trace.findIndex((call, index) => call !== actual.trace[index]);
  const at = differs < 0 ? expected.trace.length : differs;
  const around = ({ trace }) => ({ way, at, calls: trace.slice(Math.max(at - 2, 0), at + 1) });
  expect(around(actual)).toEqual(around(expected));
  expect(JSON.stringify(actual.results) === JSON.stringify(expected.results)).toBe(true);
}

async function checkOneInput(seed, options) {
  const records = randomRecords(seed, RECORDS);
  const expected = await execute(seed, [records], { mode: "off", batchSize: RECORDS, options });
  expect(expected.trace.length).toBeGreaterThan(RECORDS / 4);
  for (const way of [
    { mode: "normal", batchSize: 1 },
    { mode: "eager", batchSize: 2 + ((seed * 37) % 500), isAsync: true },
  ]) {
    expectSame(way, await execute(seed, [records], { ...way, options }), expected);
  }
  expectSame("runJob", await throughRunJob(seed, records, options), expected);
  expect(JSON.stringify(records)).toBe(JSON.stringify(randomRecords(seed, RECORDS)));
}

describe("calls and outputs do not depend on warm-up, batch size or runner", () => {
  test.each(seeds)("job %i", (seed) => checkOneInput(seed));

  test.each(seeds.slice(0, seeds.length / 2))("job %i of windows", (seed) =>
    checkOneInput(seed, { length: 3, stepNames: ["window", "window", "keep", "getters"] }),
  );

  test.each(seeds.slice(0, seeds.length / 4))("job %i of three sources", async (seed) => {
    const inputs = [1, 2, 3].map((input) => randomRecords(seed + input, 400 * input));
    const expected = await execute(seed, inputs, { mode: "off", batchSize: RECORDS });
    const way = { mode: "eager", batchSize: 7, isAsync: true };
    expectSame(way, await execute(seed, inputs, way), expected);
  });
});

test("the usual jobs have every kind of step", () => {
  const stepsOf = (seed) => declareRandomJob(seed, [environment().env.fromData([])]).steps;
  expect(new Set([1, 2, 3, 4, 5, 6, 7, 8].flatMap(stepsOf))).toEqual(new Set(STEP_NAMES));
});

describe("a source's function is called for a record only once the one before has been handled", () => {
  function* counting(next) {
    for (let index = 0; index < RECORDS; index++) yield next();
  }
  test.each([
    ["fromIterable", (env, next) => env.fromIterable(() => counting(next))],
    [
      "bounded fromIterable",
      (env, next) => env.fromIterable(() => counting(next), { bounded: true }),
    ],
    ["DataGeneratorSource", (env, next) => env.fromSource(new DataGeneratorSource(next, RECORDS))],
  ])("%s", async (_, sourceOf) => {
    const { env } = environment();
    let handled = 0;
    const seen = sourceOf(env, () => handled).map((value) => (handled++, value));
    const results = await env.executeAndCollect({ seen });
    expect(results.seen).toEqual(Array.from({ length: RECORDS }, (_, index) => index));
  });
});

test("records that waited for a side input leave in the same order however long they take", async () => {
  async function run(pauseMs) {
    const { env } = environment();
    const numbers = env.fromSequence(1, 700);
    const view = SideInput.latest(numbers.filter((number) => number === 600));
    const waited = numbers
      .process((number, _, out) => {
        if (number === 70) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pauseMs);
        out.collect(number);
      })
      .withSideInputs(view);
    const all = waited.union(numbers.map((number) => -number));
    return (await env.executeAndCollect({ all })).all;
  }
  const all = await run(0);
  expect(all.indexOf(599)).toBeLessThan(all.indexOf(-600));
  expect(await run(30)).toEqual(all);
});

test.each([3, 3000])(
  "a merged session has its records in one order, with %i of them",
  async (size) => {
    const later = Array.from({ length: size }, () => ({ ts: 20 }));
    const { times } = await runJob(
      ({ input }) => ({
        times: input
          .assignTimestampsAndWatermarks(byTs(100))
          .windowAll(EventTimeSessionWindows.withGap(15))
          .process((_, records, out) => out.collect([...new Set(records.map(({ ts }) => ts))])),
      }),
      { input: [{ ts: 0 }, ...later, { ts: 10 }] },
    );
    expect(times).toEqual([[0, 20, 10]]);
  },
);
