import {
  AbstractRichFunction,
  EventTimeSessionWindows,
  ListStateDescriptor,
  MapStateDescriptor,
  OutputTag,
  SideInput,
  StreamExecutionEnvironment,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
  WatermarkStrategy,
} from "distributary";
import fc from "fast-check";
import { FrameType } from "../../lib/runners/flink/wire/frames";
import { warningsFrom } from "../../lib/runners/flink/wire/totals";
import { SideInputBuffer, Ledger, splitSource, until } from "./support/connectors";
import { SimulatedJob } from "./support/simulated-flink";

const large = new OutputTag("large");
const late = new OutputTag("late");
const seen = new ValueStateDescriptor<number>("seen");
const byTime = (lagMs = 0) =>
  WatermarkStrategy.forBoundedOutOfOrderness(lagMs).withTimestampAssigner(({ at }) => at);
const count = {
  createAccumulator: () => 0,
  add: (_, n) => n + 1,
  getResult: (n) => n,
  merge: (a, b) => a + b,
};

/**
 * Side outputs, timers, two shuffles in a row, a union and a window over everything. With no lag,
 * whether an event at a session's very end joins it would depend on the watermark's timing.
 */
function shop(source, ledger, lagMs = 1) {
  return (env) => {
    const small = env.fromSource(source, byTime(lagMs)).process((event, ctx, out) => {
      if (event.amount > 6) ctx.output(large, event);
      else out.collect(event);
    });
    const all = small.union(small.getSideOutput(large)).keyBy((event) => [event.user]);
    const sessions = all
      .window(EventTimeSessionWindows.withGap(3))
      .sideOutputLateData(late)
      .aggregate(count, (user, _, [n], out) => out.collect({ user, n }));
    const tallies = sessions
      .keyBy((session) => session.n)
      .process({
        processElement(_, ctx) {
          ctx.getState(seen).update((ctx.getState(seen).value() ?? 0) + 1);
          ctx.timerService().registerEventTimeTimer(1000);
        },
        onTimer: (_, ctx, out) => out.collect([ctx.getCurrentKey(), ctx.getState(seen).value()]),
      });
    const counts = small
      .windowAll(TumblingEventTimeWindows.of(10))
      .sideOutputLateData(late)
      .aggregate(count);
    const outputs = { large: small.getSideOutput(large), sessions, tallies, counts };
    const lateOnes = sessions.getSideOutput(late).union(counts.getSideOutput(late));
    for (const [label, stream] of Object.entries({ ...outputs, late: lateOnes })) {
      stream.sinkTo(ledger.sink(label));
    }
  };
}

async function embedded(job) {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  job(env);
  return env.execute();
}

const anyEvents = fc.array(fc.record({ user: fc.nat(5), amount: fc.nat(9), at: fc.nat(60) }), {
  maxLength: 30,
  size: "max",
});
const timelySplits = fc.array(
  anyEvents.map((events) => events.toSorted((a, b) => a.at - b.at)),
  { minLength: 1, maxLength: 3 },
);
const anyWidth = fc.integer({ min: 1, max: 3 });

test("at parallelism 1 the same records are late as in the embedded engine", async () => {
  await fc.assert(
    fc.asyncProperty(anyEvents, async (events) => {
      const [expected, actual] = [new Ledger(), new Ledger()];
      await embedded(shop(splitSource([events]), expected, 5));
      await (await SimulatedJob.start(shop(splitSource([events]), actual, 5), 1)).finish();
      expect(actual.sorted).toEqual(expected.sorted);
    }),
    { numRuns: 20 },
  );
});

test("a crash, and a restore at any parallelism, change neither output nor counts", async () => {
  const crash = fc.record({ at: fc.nat(30), commit: fc.boolean(), width: anyWidth });
  await fc.assert(
    fc.asyncProperty(
      timelySplits,
      fc.array(crash, { maxLength: 2 }),
      anyWidth,
      async (splits, crashes, width) => {
        const [expected, actual] = [new Ledger(), new Ledger()];
        const { operators } = await embedded(shop(splitSource(splits), expected));

        let from;
        for (const { at, commit, width } of crashes.toSorted((a, b) => a.at - b.at)) {
          const gate = new SideInputBuffer(at >> 1);
          const job = await SimulatedJob.start(shop(splitSource(splits, gate), actual), width, {
            from,
          });
          await job.checkpoint();
          gate.moveTo(at);
          await until(() => gate.waiting === splits.filter(({ length }) => length > at).length);
          from = await job.checkpoint({ commit });
          gate.moveTo(Infinity);
          await job.kill();
        }
        const job = await SimulatedJob.start(shop(splitSource(splits), actual), width, { from });
        const totals = await job.finish();

        expect(actual.sorted).toEqual(expected.sorted);
        for (const { name, recordsIn, sideOutputs } of operators) {
          expect(totals.get(`${name}: records in`)).toBe(recordsIn);
          expect(totals.get(`${name}: side output large`)).toBe(sideOutputs.large);
        }
      },
    ),
    { numRuns: 30 },
  );
});

test("busy edges with many keys give the embedded engine's answers", async () => {
  const build = (ledger) => (env) => {
    const events = env
      .fromSequence(0, 19_999)
      .map((at) => ({ user: `u${(at * 7919) % 3000}`, at }))
      .assignTimestampsAndWatermarks(byTime());
    events
      .filter(({ at }) => at % 100 < 90)
      .union(events.filter(({ at }) => at % 100 >= 90))
      .keyBy((event) => event.user)
      .window(TumblingEventTimeWindows.of(7000))
      .aggregate(count, (user, _, [n], out) => out.collect([user, n]))
      .sinkTo(ledger.sink());
  };
  const [expected, actual] = [new Ledger(), new Ledger()];
  await embedded(build(expected));
  await (await SimulatedJob.start(build(actual), 2)).finish();
  expect(actual.rows).toHaveLength(9000);
  expect(actual.sorted).toEqual(expected.sorted);
});

const windowCounts = (source, ledger) => (env) =>
  env
    .fromSource(source, byTime())
    .keyBy((event) => event.user)
    .window(TumblingEventTimeWindows.of(10))
    .sideOutputLateData(late)
    .aggregate(count, (_, ctx, [n], out) => out.collect([ctx.window().start, n]))
    .sinkTo(ledger.sink());
const at = (...times) => times.map((at) => ({ user: "ann", at }));
const committed = (job, ledger, rows) =>
  until(() => job.checkpoint().then(() => ledger.rows.length >= rows));

test("a source subtask without splits holds no window back, also after a restore", async () => {
  const ledger = new Ledger();
  const gate = new SideInputBuffer(3);
  const build = windowCounts(splitSource([at(1, 2, 11, 21)], gate, false), ledger);
  const first = await SimulatedJob.start(build, 3);
  await committed(first, ledger, 1);
  const from = await first.checkpoint();
  await first.kill();
  gate.moveTo(4);
  const second = await SimulatedJob.start(build, 3, { from });
  await committed(second, ledger, 2);
  expect(ledger.rows).toEqual([
    [0, 2],
    [10, 1],
  ]);
  await second.finish({ drain: true });
  expect(ledger.rows.at(-1)).toEqual([20, 1]);
});

test("a sender that stays quiet after a restore still counts with its old watermark", async () => {
  const ledger = new Ledger();
  const gate = new SideInputBuffer(1);
  const build = windowCounts(splitSource([at(50), at(1, 11)], gate, false), ledger);
  const first = await SimulatedJob.start(build, 2);
  await until(() => gate.waiting === 1);
  const from = await first.checkpoint();
  await first.kill();
  gate.moveTo(2);
  const second = await SimulatedJob.start(build, 2, { from });
  await committed(second, ledger, 1);
  await second.kill();
  expect(ledger.rows).toEqual([[0, 1]]);
});

test("the end of a stage that Flink does not restart is remembered", async () => {
  const ledger = new Ledger();
  const gate = new SideInputBuffer(1);
  const build = (env) =>
    env
      .fromSource(splitSource([at(1)]), byTime())
      .union(env.fromSource(splitSource([at(2, 3)], gate), byTime()))
      .windowAll(TumblingEventTimeWindows.of(10))
      .aggregate(count)
      .sinkTo(ledger.sink());
  const first = await SimulatedJob.start(build, 2);
  await Promise.all(first.stages[0].map(({ exhausted }) => exhausted.promise));
  const from = await first.checkpoint();
  await first.kill();
  gate.moveTo(2);
  const second = await SimulatedJob.start(build, 2, { from, leaveOut: [0] });
  await committed(second, ledger, 1);
  await second.finish();
  expect(ledger.rows).toEqual([3]);
});

test("what a timer emits while a sink prepares its commit belongs after the barrier", async () => {
  const ledger = new Ledger();
  let [started, preparing, fired] = [false, false, false];
  const slowSink = {
    open: () => ({
      write() {},
      prepareCommit: () => ((preparing = true), until(() => fired)),
    }),
  };
  const soon = (ctx) => ctx.timerService().registerProcessingTimeTimer(Date.now() + 1);
  const build = (env) => {
    const ticks = env
      .fromSource(splitSource([["key"]], new SideInputBuffer(), false))
      .keyBy((key) => key)
      .process({
        processElement: (_, ctx) => ((started = true), soon(ctx)),
        onTimer(_, ctx, out) {
          if (!preparing) return soon(ctx);
          // Enough to fill a batch, which would otherwise leave at once.
          out.collect("x".repeat(100_000));
          fired = true;
        },
      });
    ticks.sinkTo(slowSink);
    ticks
      .rebalance()
      .map((text) => text.length)
      .sinkTo(ledger.sink());
  };
  const first = await SimulatedJob.start(build, 1);
  await until(() => started);
  const from = await first.checkpoint();
  await first.kill();
  expect(ledger.rows).toEqual([]);
  const second = await SimulatedJob.start(build, 1, { from });
  await committed(second, ledger, 1);
  await second.finish({ drain: true });
  expect(ledger.rows).toEqual([100_000]);
});

describe.each([
  [
    "side windows",
    (side) => SideInput.singleton(side.windowAll(TumblingEventTimeWindows.of(10))),
    (value) => value.at,
  ],
  [
    "a table's versions",
    (side) =>
      SideInput.table(
        side.map(({ at }) => ["key", at]),
        { byEventTime: true },
      ),
    (table) => table.get("key"),
  ],
])("%s that one subtask has dropped", (_name, viewOf, timeOf) => {
  const events = (...times) => times.map((at) => ({ at }));
  const [ahead, behind] = [events(80, 90, 91), events(0, 1, 20)];

  test.each([
    [2, 1, [ahead, behind]],
    [2, 1, [behind, ahead]],
    [2, 2, [ahead, behind]],
    [3, 2, [behind, ahead, behind]],
  ])("reach a split that is behind, from parallelism %d to %d", async (before, after, splits) => {
    const ledger = new Ledger();
    const gate = new SideInputBuffer(2);
    let reads = 0;
    const build = (env) => {
      const tens = events(0, 10, 20, 30, 40, 50, 60, 70, 80, 90);
      const view = viewOf(env.fromData(tens).assignTimestampsAndWatermarks(byTime()));
      env
        .fromSource(splitSource(splits, gate), byTime())
        .process(({ at }, ctx, out) => (reads++, out.collect([at, timeOf(ctx.sideInput(view))])))
        .withSideInputs(view)
        .sinkTo(ledger.sink());
    };
    const first = await SimulatedJob.start(build, before);
    await first.unlessFailed(until(() => reads === 2 * splits.length));
    const from = await first.checkpoint();
    await first.kill();
    gate.moveTo(Infinity);
    await (await SimulatedJob.start(build, after, { from })).finish();
    const expected = splits.flat().map(({ at }) => JSON.stringify([at, at - (at % 10)]));
    expect(ledger.sorted).toEqual(expected.sort());
  });
});

test("broadcast state reaches the new subtasks of a wider job", async () => {
  const ledger = new Ledger();
  const rates = new MapStateDescriptor("rates");
  const gate = new SideInputBuffer(0);
  let updates = 0;
  const build = (env) =>
    env
      .fromSource(splitSource([[1, 2, 3]], gate))
      .rebalance()
      .connect(env.fromData([10]).broadcast(rates))
      .process({
        processElement: (n, ctx, out) => out.collect(n * ctx.getBroadcastState(rates).get("rate")),
        processBroadcastElement: (rate, ctx) => (
          updates++,
          ctx.getBroadcastState(rates).put("rate", rate)
        ),
      })
      .sinkTo(ledger.sink());
  const first = await SimulatedJob.start(build, 2);
  await until(() => updates === 2);
  const from = await first.checkpoint();
  await first.kill();
  gate.moveTo(3);
  await (await SimulatedJob.start(build, 3, { from })).finish();
  expect(ledger.sorted).toEqual(["10", "20", "30"]);
});

test.each([
  ["rebalance", (s) => s.rebalance(), [2, 2, 2]],
  ["global", (s) => s.global(), [6, 0, 0]],
  ["broadcast", (s) => s.broadcast(), [6, 6, 6]],
  [
    "partitionCustom",
    (s) =>
      s.partitionCustom(
        (n) => (n > 4 ? 2 : 1),
        (n) => n,
      ),
    [0, 4, 2],
  ],
])("%s deals records among subtasks", async (_, partition, expected) => {
  const counts = [0, 0, 0];
  const sink = { open: ({ subtask }) => ({ write: () => void counts[subtask]++ }) };
  await (
    await SimulatedJob.start((env) => partition(env.fromSequence(1, 6)).sinkTo(sink), 3)
  ).finish();
  expect(counts).toEqual(expected);
});

test("a slow sink stops its worker from taking input", async () => {
  const gate = new SideInputBuffer(0);
  let mapped = 0;
  const build = (env) =>
    env
      .fromSequence(1, 50_000)
      .rebalance()
      .map((n) => (mapped = n))
      .addSink(() => gate.pass(0));
  const job = await SimulatedJob.start(build, 1);
  await job.stages[0][0].exhausted.promise;
  await until(() => gate.waiting === 1);
  expect(mapped).toBeLessThan(2000);
  gate.moveTo(1);
  await job.finish();
  expect(mapped).toBe(50_000);
});

describe("failures and warnings", () => {
  const run = async (build, options?) => (await SimulatedJob.start(build, 2, options)).finish();
  const explode = () => {
    throw new RangeError("no such user");
  };

  test("an error in user code comes with its operator, record and stack, and is fatal", async () => {
    const build = (env) => env.fromData([7]).rebalance().map(explode).name("look up").print();
    await expect(run(build)).rejects.toMatchObject({
      fatal: true,
      message: expect.stringMatching(
        /"look up" failed on the record 7[^]*at explode .*workers\.spec/,
      ),
    });
  });

  test("a job that may restart does so only as often as it says", async () => {
    const build = (env) => env.fromData([7]).map(explode).print();
    const jobFile = { retries: 2 };
    await expect(run(build, { jobFile, attempt: 1 })).rejects.toMatchObject({ fatal: false });
    await expect(run(build, { jobFile, attempt: 2 })).rejects.toMatchObject({ fatal: true });
  });

  test("a key selector's error is the keyed operator's, and can be its dead letter", async () => {
    const ledger = new Ledger();
    const errors = new OutputTag("errors");
    await run((env) =>
      env
        .fromData([1, 2])
        .keyBy((n) => (n === 2 ? explode() : n))
        .process(() => {})
        .sideOutputErrors(errors)
        .getSideOutput(errors)
        .map(({ value, error }) => [value, error.message])
        .sinkTo(ledger.sink()),
    );
    expect(ledger.rows).toEqual([[2, "no such user"]]);
  });

  test("a record that cannot be sent names its path and registerType", async () => {
    class Order {}
    const build = (env) =>
      env
        .fromData([{ order: new Order() }])
        .rebalance()
        .print();
    await expect(run(build)).rejects.toThrow(/value\.order.*registerType\(Order\)/);
  });

  test("a partitioner's bad choice is refused", async () => {
    const build = (env) =>
      env
        .fromData([5])
        .partitionCustom(
          (n) => n,
          (n) => n,
        )
        .print();
    await expect(run(build)).rejects.toThrow("must be a whole number from 0 to 1, but got 5");
  });

  test("a worker that builds another graph is refused", async () => {
    let builds = 0;
    const build = (env) =>
      env
        .fromData([1])
        .print()
        .name(`print ${builds++ && "again"}`);
    await expect(run(build)).rejects.toThrow(
      /different job on a worker: it has the sink "print again".* the client has the sink "print 0"/,
    );
  });

  test("a batch for another parallelism is refused", async () => {
    const build = (env) =>
      env
        .fromData([1])
        .keyBy((n) => n)
        .sum()
        .print();
    const job = await SimulatedJob.start(build, 2);
    job.route = (batch) => job.stages[1][1 - batch.readUInt16LE(2)].send(FrameType.BATCH, batch);
    await expect(job.finish()).rejects.toThrow(/Subtask \d of 2 got records meant for subtask/);
  });

  test("an error in close fails the job", async () => {
    class Leaky extends AbstractRichFunction {
      map = (n) => n;
      close = explode;
    }
    const build = (env) =>
      env
        .fromData([1])
        .map(new Leaky())
        .addSink(() => {});
    await expect(run(build)).rejects.toThrow("failed to close: no such user");
  });

  test("state that no operator takes is refused by its uid, or dropped with a warning", async () => {
    class Remembers extends AbstractRichFunction {
      map = (n) => (this.items.add(n), n);
      initializeState = (context) =>
        void (this.items = context
          .getOperatorStateStore()
          .getListState(new ListStateDescriptor("items")));
      snapshotState() {}
    }
    const build = (uid) => (env) =>
      env
        .fromData([1])
        .map(new Remembers())
        .uid(uid)
        .addSink(() => {});
    const first = await SimulatedJob.start(build("old"), 1);
    await first.stages[0][0].exhausted.promise;
    const from = await first.checkpoint();
    await first.kill();

    await expect(run(build("new"), { from })).rejects.toMatchObject({
      fatal: true,
      message: expect.stringContaining('with uid "old" (operator:items)'),
    });
    const totals = await run(build("new"), { from, jobFile: { allowNonRestoredState: true } });
    expect(warningsFrom(totals)).toMatchObject([{ code: "state-dropped" }]);
  });

  test("counters are reported, and other accumulators get a warning", async () => {
    class Gathers extends AbstractRichFunction {
      open = () =>
        this.getRuntimeContext().addAccumulator("all", {
          add() {},
          getLocalValue() {},
          merge() {},
        });
      map = (n) => (this.getRuntimeContext().getDoubleCounter("sum").add(n), n);
    }
    const totals = await run((env) =>
      env
        .fromData([0.5, 2])
        .rebalance()
        .map(new Gathers())
        .name("gather")
        .addSink(() => {}),
    );
    expect(totals.get("gather: counter sum")).toBe(2.5);
    expect(warningsFrom(totals)).toMatchObject([
      { code: "accumulator-not-reported", subject: "all" },
    ]);
  });

  test("warnings go to the client, and fail a strict job", async () => {
    const build = (env) =>
      env
        .fromData([1])
        .process((n, ctx) => [large, late].forEach((tag) => ctx.output(tag, n)))
        .print();
    expect(warningsFrom(await run(build))).toMatchObject([
      { subject: "large" },
      { subject: "late" },
    ]);
    await expect(run(build, { settings: { strict: true } })).rejects.toThrow("The job is strict");
  });
});
