import { inspect } from "node:util";
import { OutputTag } from "distributary";
import { byTs, environment } from "../support/jobs";
import { withWarmUp } from "../support/warm-up";

const RECORDS = 2500;

function run(mode, declare) {
  return withWarmUp(mode, () => {
    const { env } = environment();
    declare(env.fromSequence(1, RECORDS).map((n) => ({ n })));
    return env.execute();
  });
}

const STEPS = {
  map: (stream, fn) => stream.map(fn),
  filter: (stream, fn) => stream.filter(fn),
  flatMap: (stream, fn) => stream.flatMap(fn),
  process: (stream, fn) => stream.process(fn),
  keyBy: (stream, fn) => stream.keyBy(fn).process(() => {}),
  split: (stream, fn) => stream.split({ taken: fn }).rest,
};

const FAULTS = {
  throws() {
    throw new Error("No.");
  },
  "returns a promise": () => Promise.resolve(),
};

describe.each(Object.keys(FAULTS))("a function that %s late in a job", (fault) => {
  test.each(Object.keys(STEPS))("fails in %s as it does without fusion", async (step) => {
    const usual = step === "keyBy" ? "key" : undefined;
    const fn = ({ n }) => (n === RECORDS - 1 ? FAULTS[fault]() : usual);
    const messageIn = (mode) =>
      run(mode, (stream) => STEPS[step](stream, fn).addSink(() => {})).catch((e) => e.message);
    const expected = await messageIn("off");
    expect(expected).toContain(String(RECORDS - 1));
    expect(await messageIn("normal")).toBe(expected);
  });
});

test("a busy job's edges are fused, and a stack trace names them", async () => {
  const stackIn = async (mode) => {
    let stack;
    await run(mode, (stream) =>
      stream.addSink(({ n }) => void (n === RECORDS && (stack = new Error().stack))),
    );
    return stack;
  };
  expect(await stackIn("normal")).toMatch(/edge\d+_into_sink/);
  expect(await stackIn("off")).not.toMatch(/edge\d+_into/);
});

test("fused edges count their records, and call functions without a `this`", async () => {
  const odd = new OutputTag("odd");
  const receivers = new Set();
  const declare = (stream) => {
    const routed = stream
      .filter(function ({ n }) {
        receivers.add(this);
        return n % 5 > 0;
      })
      .process((record, ctx, out) =>
        record.n % 2 ? ctx.output(odd, record) : out.collect(record),
      );
    routed.union(routed.getSideOutput(odd)).addSink(() => {});
  };
  const { operators } = await run("normal", declare);
  expect(operators.map(({ recordsIn }) => recordsIn)).toEqual([0, 2500, 2500, 2000, 2000]);
  expect(operators).toEqual((await run("off", declare)).operators);
  expect([...receivers]).toEqual([undefined]);
});

test("a function that spreads its records sees nothing of the remedy for that", async () => {
  const seenIn = async (mode) => {
    const seen = [];
    await run(mode, (stream) =>
      stream
        .map((record) => {
          if (record.n < 300) seen.push(inspect(record, { showHidden: true }));
          return { ...record, added: true };
        })
        .addSink((record) => void seen.push(Reflect.ownKeys(record).join())),
    );
    return seen;
  };
  expect(await seenIn("normal")).toEqual(await seenIn("off"));
});

describe("with dead letters", () => {
  const failed = new OutputTag("failed");

  test("a letter's stack is the same before and after fusion", async () => {
    const stacks = [];
    await run("normal", (stream) => {
      const mapped = stream
        .map(function parse({ n }) {
          if (n === 1 || n === RECORDS) throw new Error("No.");
          return n;
        })
        .sideOutputErrors(failed);
      mapped.addSink(() => {});
      mapped.getSideOutput(failed).addSink(({ error }) => void stacks.push(error.stack));
    });
    expect(stacks).toEqual([expect.stringContaining("parse"), stacks[0]]);
  });

  test("a record is copied once on its way in and once on its way out", async () => {
    const { env } = environment();
    let copies = 0;
    class Counted {}
    env.registerType(Counted, {
      toValue: () => ++copies,
      fromValue: () => new Counted(),
    });
    env
      .fromSequence(1, 1)
      .map(() => new Counted())
      .map((record) => record)
      .sideOutputErrors(failed)
      .addSink(() => {});
    await env.execute();
    expect(copies).toBe(2);
  });

  test("no reader sees the changes of another, in a record or in a letter", async () => {
    const seen = [];
    const shared = { marks: [] };
    const mark = ({ marks }) => void seen.push(marks.push("mark"));
    const { env } = environment();
    const records = env.fromSequence(1, 2).map((n) => Object.assign(shared, { n }));
    const mapped = records
      .map((record) => {
        mark(record);
        if (record.n === 2) throw new Error("No.");
        return shared;
      })
      .sideOutputErrors(failed);
    for (let reader = 0; reader < 2; reader++) {
      mapped.addSink(mark);
      mapped.getSideOutput(failed).addSink(({ value }) => mark(value));
    }
    await env.execute();
    expect(seen).toEqual([1, 1, 1, 1, 1, 1]);
  });
});

test("functions see the same watermarks, and timers' letters the same stack, when fused", async () => {
  const failed = new OutputTag("failed");
  const seenIn = (mode) =>
    withWarmUp(mode, async () => {
      const { env } = environment();
      const [seen, stacks] = [[], new Set()];
      const note = (record, ctx, out) => {
        seen.push(ctx.timerService().currentWatermark());
        out.collect(record);
      };
      const sink = { invoke: (_, ctx) => void seen.push(ctx.currentWatermark()) };
      const noted = env
        .fromSequence(1, RECORDS)
        .map((ts) => ({ ts }))
        .assignTimestampsAndWatermarks(byTs())
        .filter(({ ts }) => ts % 3 > 0)
        .process(note);
      const timed = noted
        .keyBy(() => "key")
        .process({
          processElement: ({ ts }, ctx) => ctx.timerService().registerEventTimeTimer(ts - 1),
          onTimer(time, _, out) {
            if (time % 100 === 0) throw new Error("No.");
            out.collect(time);
          },
        })
        .sideOutputErrors(failed);
      timed.process(note).addSink(sink);
      timed.getSideOutput(failed).addSink(({ error }) => void stacks.add(error.stack));
      noted.addSink(sink);
      await env.execute();
      return { seen, stacks: stacks.size };
    });
  const expected = await seenIn("off");
  expect(new Set(expected.seen).size).toBeGreaterThan(RECORDS / 2);
  expect(await seenIn("normal")).toEqual({ seen: expected.seen, stacks: 1 });
});
