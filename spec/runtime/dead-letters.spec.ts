import {
  AggregatingStateDescriptor,
  EventTimeSessionWindows,
  ListStateDescriptor,
  MapStateDescriptor,
  OutputTag,
  SlidingEventTimeWindows,
  StateTtlConfig,
  ValueStateDescriptor,
} from "distributary";
import { at, runJob, TestDriver, watermark } from "distributary/testing";
import fc from "fast-check";
import { byTs, countsOf, environment, failureOf, nextTurn } from "../support/jobs";

const errors = new OutputTag("errors");
const side = new OutputTag("side");
const withErrors = (stream, options) => ({
  main: stream.sideOutputErrors(errors, options),
  errors: stream.getSideOutput(errors),
});
const refuse = (what) => {
  throw new RangeError(`no ${what}`);
};

test("a dead letter holds the record as it arrived, the error, the operator and the time", async () => {
  const spoil = (record) => {
    record.spoiled = true;
    return record.id === 2 ? refuse(2) : record.id;
  };
  const driver = await TestDriver.start(({ input }) => withErrors(input.map(spoil).name("parse")));
  for (const id of [1, 2, 3]) await driver.push("input", { id }, id * 10);

  const error = {
    name: "RangeError",
    message: "no 2",
    stack: expect.stringContaining("dead-letters.spec"),
  };
  expect(driver.take("errors")).toEqual([
    { value: { value: { id: 2 }, error, operator: "parse", timestamp: 20 }, timestamp: 20 },
  ]);
  expect(driver.values("main")).toEqual([1, 3]);
  expect(countsOf(driver.counts(), "parse")).toMatchObject({
    recordsIn: 3,
    recordsOut: 2,
    recordsFailed: 1,
  });
});

test("retries start from clean state, and a record that then succeeds is no dead letter", async () => {
  const count = new ValueStateDescriptor("count");
  const tries = { flaky: 0, poison: 0 };
  const fn = (word, ctx, out) => {
    out.collect(ctx.getState(count).modify(0, (n) => n + 1));
    if (++tries[word] < 3 || word === "poison") refuse(word);
  };
  const result = await runJob(
    ({ input }) => withErrors(input.keyBy(() => 0).process(fn), { retries: 2 }),
    { input: ["poison", "flaky"] },
  );
  expect([result.main, result.errors.map(({ value }) => value), tries]).toEqual([
    [1],
    ["poison"],
    { flaky: 3, poison: 3 },
  ]);
});

test("an error further down is never taken for this operator's", async () => {
  const { env } = environment();
  const { main, errors: letters } = withErrors(env.fromData([1]).map(String));
  const seen = [];
  letters.addSink((letter) => seen.push(letter));
  expect((await failureOf(main.map(refuse).name("second").executeAndCollect())).operator).toBe(
    "second",
  );
  expect(seen).toEqual([]);
});

test("a function that returns a promise is a fault of the job, not of the record", async () => {
  await expect(
    runJob(({ input }) => withErrors(input.map(async () => 1)), { input: [1] }),
  ).rejects.toThrow(/mapAsync/);
});

describe.each([
  ["without a time to live", (descriptor) => descriptor],
  [
    "with one",
    (descriptor) =>
      descriptor.enableTimeToLive(StateTtlConfig.newBuilder(1e6).updateTtlOnReadAndWrite().build()),
  ],
])("failed records leave no output, state or timer behind, %s", (_name, configure) => {
  const value = configure(new ValueStateDescriptor("value"));
  const list = configure(new ListStateDescriptor("list"));
  const map = configure(new MapStateDescriptor("map"));
  const gathered = configure(
    new AggregatingStateDescriptor("gathered", {
      createAccumulator: () => [],
      add: (n, all) => (all.push(n), all),
      getResult: (all) => all,
    }),
  );
  const touch = (item, n) => item?.log.push(n);
  const operations = {
    update: (ctx) => ctx.getState(value).update({ log: [] }),
    changeValue: (ctx, n) => touch(ctx.getState(value).value(), n),
    clearValue: (ctx) => ctx.getState(value).clear(),
    add: (ctx, n) => ctx.getListState(list).add({ log: [n] }),
    changeList: (ctx, n) => touch(ctx.getListState(list).get()[0], n),
    clearList: (ctx) => ctx.getListState(list).clear(),
    put: (ctx, n) => ctx.getMapState(map).put(n, { log: [] }),
    changeEntry: (ctx, n) => touch(ctx.getMapState(map).get(n), n),
    changeEntries: (ctx, n) => [...ctx.getMapState(map).values()].forEach((item) => touch(item, n)),
    remove: (ctx, n) => ctx.getMapState(map).remove(n),
    clearMap: (ctx) => ctx.getMapState(map).clear(),
    gather: (ctx, n) => ctx.getAggregatingState(gathered).add(n),
    setTimer: (ctx, n) => ctx.timerService().registerEventTimeTimer(n),
    deleteTimer: (ctx, n) => ctx.timerService().deleteEventTimeTimer(n),
    emit: (ctx, n) => ctx.output(side, n),
  };
  const fn = {
    processElement({ steps, fails }, ctx, out) {
      for (const [name, n] of steps) operations[name](ctx, n);
      if (fails) refuse("luck");
      const entries = [...ctx.getMapState(map).entries()];
      out.collect([
        ctx.getState(value).value(),
        ctx.getListState(list).get(),
        entries,
        ctx.getAggregatingState(gathered).get(),
      ]);
    },
    onTimer: (time, ctx, out) => out.collect([ctx.getCurrentKey(), time]),
  };
  const topology = ({ input }) => {
    const outputs = withErrors(input.keyBy(({ key }) => key).process(fn));
    return { ...outputs, side: outputs.main.getSideOutput(side) };
  };
  const step = fc.tuple(fc.constantFrom(...Object.keys(operations), "put", "put"), fc.nat(11));
  const record = fc.record({
    key: fc.nat(1),
    steps: fc.array(step, { maxLength: 12, size: "max" }),
    fails: fc.boolean(),
  });

  test("whatever they did", async () => {
    await fc.assert(
      fc.asyncProperty(fc.array(record, { maxLength: 16, size: "max" }), async (input) => {
        const withFailures = await runJob(topology, { input });
        const without = await runJob(topology, { input: input.filter(({ fails }) => !fails) });
        expect({ ...withFailures, errors: [] }).toEqual(without);
        expect(withFailures.errors.map((letter) => letter.value)).toEqual(
          input.filter(({ fails }) => fails),
        );
      }),
      { numRuns: 200 },
    );
  });
});

test.each([
  ["sliding windows", () => SlidingEventTimeWindows.of(20, 10)],
  ["sessions", () => EventTimeSessionWindows.withGap(8)],
])("a record that fails in %s leaves them as they were", async (_name, assigner) => {
  const gather = {
    createAccumulator: () => [],
    add(record, ids) {
      ids.push(record.ts);
      return record.fails ? refuse("luck") : ids;
    },
    merge: (a, b) => (a.push(...b.splice(0)), a),
    getResult: (ids) => ids,
  };
  const report = (_ctx, [ids], out) => out.collect([_ctx.window().start, _ctx.window().end, ids]);
  const topology = ({ input }) => withErrors(input.windowAll(assigner()).aggregate(gather, report));
  const run = (records) =>
    runJob(topology, { input: records.map((record) => at(record.ts, record)) });
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.record({ ts: fc.nat(60), fails: fc.boolean() }), { maxLength: 14, size: "max" }),
      async (records) => {
        expect((await run(records)).main).toEqual(
          (await run(records.filter(({ fails }) => !fails))).main,
        );
      },
    ),
  );
});

test("a failed timer or firing is a dead letter too, and later ones go on", async () => {
  const timers = {
    processElement: (time, ctx) => ctx.timerService().registerEventTimeTimer(time),
    onTimer: (time, _ctx, out) => (out.collect(time), time === 1 && refuse(time)),
  };
  const fired = await runJob(({ input }) => withErrors(input.keyBy(() => "k").process(timers)), {
    input: [1, 2],
  });
  expect([fired.main, fired.errors[0].value]).toEqual([[2], { key: "k", timer: 1 }]);

  const picky = (_key, _ctx, words, out) =>
    words.includes("bad") ? refuse("bad") : out.collect(words);
  const windows = await runJob(
    ({ input }) =>
      withErrors(
        input
          .keyBy(() => "k")
          .window(EventTimeSessionWindows.withGap(5))
          .process(picky),
      ),
    { input: [at(0, "bad"), at(1, "innocent"), watermark(9), at(20, "good")] },
  );
  expect(windows.main).toEqual([["good"]]);
  expect(windows.errors[0].value).toMatchObject({
    key: "k",
    window: { start: 0, end: 6 },
    contents: ["bad", "innocent"],
  });
});

test("a record with a bad timestamp is a dead letter, at a source and after one", async () => {
  const events = [{ ts: 1 }, { ts: "soon" }, { ts: 3 }];
  const source = {
    bounded: true,
    open: () => ({
      listSplits: () => [{ id: "only", start: 0 }],
      openSplit() {
        const batches = [
          { records: events, positionAfter: (count) => count, locate: (line) => ({ line }) },
        ];
        return { read: () => batches.shift() };
      },
    }),
  };
  for (const timed of [
    (env) => env.fromSource(source, byTs()),
    (env) => env.fromSource(source).assignTimestampsAndWatermarks(byTs()),
  ]) {
    const { env } = environment();
    const result = await env.executeAndCollect(withErrors(timed(env)));
    expect(result).toMatchObject({
      main: [{ ts: 1 }, { ts: 3 }],
      errors: [{ value: { ts: "soon" }, position: { line: 1 } }],
    });
  }
});

test.each([
  ["throws", (write) => write],
  ["rejects", (write) => (value) => nextTurn().then(() => write(value))],
])("a record that a sink %s is a dead letter, after its retries", async (_name, wrap) => {
  const { env } = environment();
  const calls = [];
  const sink = env.fromData([1, 2, 3]).addSink(wrap((n) => calls.push(n) && n === 2 && refuse(n)));
  const letters = await sink
    .sideOutputErrors(errors, { retries: 1 })
    .getSideOutput(errors)
    .executeAndCollect();
  expect([calls, letters.map(({ value }) => value)]).toEqual([[1, 2, 2, 3], [2]]);
});

test("dead letters that nothing reads are not lost unnoticed", async () => {
  const { env, warnings } = environment();
  await env.fromData([1]).map(refuse).sideOutputErrors(errors).executeAndCollect();
  expect(warnings.map(({ code }) => code)).toEqual(["unread-side-output"]);
});
