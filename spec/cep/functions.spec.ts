import { SideInput, ValueStateDescriptor } from "distributary";
import {
  CEP,
  IterativeCondition,
  Pattern,
  PatternProcessFunction,
  SimpleCondition,
} from "distributary/cep";
import { at, runJob, watermark } from "distributary/testing";
import {
  aThenB,
  begin,
  drive,
  errors,
  is,
  matchesOf,
  run,
  textOf,
  timedOut,
  timeOf,
  withTimeouts,
} from "./support";

test("subtype takes a class or a type guard, and guards the conditions after it", async () => {
  class Reading {}
  class Alarm extends Reading {
    constructor(public detail) {
      super();
    }
  }
  function isQuiet(reading) {
    return !(reading instanceof Alarm);
  }
  const pattern = Pattern.begin("alarm")
    .subtype(Alarm)
    .where(({ detail }) => detail.level > 1)
    .next("quiet")
    .subtype(isQuiet);
  const alarm = (level) => new Alarm({ level });
  const readings = [new Reading(), alarm(1), new Reading(), alarm(2), alarm(3), new Reading()];
  const job = ({ readings }) => ({
    levels: CEP.pattern(readings, pattern).select((match) => match.alarm[0].detail.level),
  });
  expect(await runJob(job, { readings: readings.map((each, time) => at(time, each)) })).toEqual({
    levels: [3],
  });
});

test("select passes over the types that Java adds, and refuses a timeout function with no tag", async () => {
  const late = (match) => `late ${textOf(match)}`;
  const pattern = aThenB().within(5);
  const typed = await run(pattern, "a1 b2 a3", (matches) =>
    matches.select(timedOut, late, String, textOf),
  );
  expect([typed.values("main"), typed.values("timedOut")]).toEqual([["a1 b2"], ["late a3"]]);
  const plain = await run(pattern, "a1 b2", (matches) => matches.select(textOf, String));
  expect(plain.values("main")).toEqual(["a1 b2"]);
  await expect(drive(pattern, (matches) => matches.select(late, textOf))).rejects.toThrow(
    "write select(tag, onTimeout, fn)",
  );
});

test("conditions and comparators may be objects", async () => {
  class Soon extends IterativeCondition {
    ms = 2;
    filter(record, ctx) {
      return timeOf(record) - timeOf(ctx.getEventsForPattern("A")[0]) <= this.ms;
    }
  }
  class IsB extends SimpleCondition {
    filter(record) {
      return record[0] === "b";
    }
  }
  const pattern = Pattern.begin("A")
    .where(SimpleCondition.of(is("a")))
    .followedBy("B")
    .where(new IsB())
    .where(new Soon());
  const driver = await run(pattern, "a1 b5 a5", undefined, {
    compare: (a, b) => a.localeCompare(b),
  });
  expect(driver.values("main")).toEqual(["a5 b5"]);
});

test("a process function and a condition are opened and closed, and a timeout reaches the tag first", async () => {
  const calls = [];
  class Report extends PatternProcessFunction {
    open() {
      this.matches = this.getRuntimeContext().getMetricGroup().counter("matches");
    }
    processMatch(match, ctx, out) {
      this.matches.inc();
      out.collect(`${textOf(match)} at ${ctx.timestamp()}`);
    }
    processTimedOutMatch(_match, ctx) {
      ctx.output(timedOut, ctx.timestamp());
    }
    close() {
      calls.push("close function");
    }
  }
  const rich = {
    open: () => calls.push("open"),
    filter: () => true,
    close: () => calls.push("close"),
  };
  const finish = (stream) => stream.sideOutputTimedOut(timedOut).process(new Report());
  const driver = await run(aThenB().where(rich).within(5), "a1 b2 a3", finish);
  expect(driver.values("main")).toEqual(["a1 b2 at 2"]);
  expect(driver.values("timedOut")).toEqual([{ A: ["a3"] }, 8]);
  expect(driver.counts().find(({ name }) => name === "cep").counters).toEqual({ matches: 1 });
  expect(calls).toEqual(["open", "close function", "close"]);
});

test("a pattern's function has no keyed state", async () => {
  class Stateful extends PatternProcessFunction {
    open() {
      this.getRuntimeContext().getState(new ValueStateDescriptor("seen"));
    }
    processMatch() {}
  }
  await expect(drive(aThenB(), (stream) => stream.process(new Stateful()))).rejects.toThrow(
    /"seen" cannot be kept/,
  );
});

test.each([
  ["select", { timeout: textOf }, { select: textOf }],
  [
    "flatSelect",
    { timeout: (match, _at, out) => out.collect(textOf(match)) },
    { flatSelect: (match, out) => out.collect(textOf(match)) },
  ],
  [
    "flatSelect",
    function* (match) {
      yield textOf(match);
    },
    function* (match) {
      yield textOf(match);
    },
  ],
])("%s takes %p", async (method, onTimeout, fn) => {
  const driver = await run(aThenB().within(5), "a1 b2 a3", (stream) =>
    stream[method](timedOut, onTimeout, fn),
  );
  expect([driver.values("main"), driver.values("timedOut")]).toEqual([["a1 b2"], ["a3"]]);
});

test.each([
  ["a condition's promise", aThenB().where(async () => false), undefined, /promise/i],
  ["a promise from select", aThenB(), (stream) => stream.select(async () => 1), /promise/i],
  ["one result from flatSelect", aThenB(), (stream) => stream.flatSelect(textOf), /use select/],
])("%s fails the job", async (_name, pattern, finish, message) => {
  await expect(run(pattern, "a1 b2", finish)).rejects.toThrow(message);
});

test("a comparator must return a number", async () => {
  await expect(run(aThenB(), "a1 b1", undefined, (a, b) => a > b)).rejects.toThrow(
    /comparator.*a number/,
  );
});

test("a condition that ignores the partial match is called once for a record", async () => {
  const isB = jest.fn(is("b"));
  expect(await matchesOf(begin("a").followedBy("B").where(isB), "a1 a2 a3 b4")).toHaveLength(3);
  expect(isB.mock.calls.map(([record]) => record)).toEqual(["a2", "a3", "b4"]);
});

test("a function reads a side input, for which matches wait", async () => {
  const job = ({ records, names }) => {
    const view = SideInput.list(names);
    const main = CEP.pattern(records, aThenB())
      .process((match, ctx, out) => out.collect(`${ctx.sideInput(view)}: ${textOf(match)}`))
      .withSideInputs(view);
    return { main };
  };
  const records = [at(1, "a1"), at(2, "b2"), watermark(2)];
  expect(await runJob(job, { records, names: ["ann"] })).toEqual({ main: ["ann: a1 b2"] });
});

describe.each(["inEventTime", "inProcessingTime"])("with sideOutputErrors, %s", (time) => {
  const failing = (text, bad) => {
    if (text === bad) throw new Error(`Cannot take ${bad}`);
    return text;
  };
  const lettersOf = (driver) => driver.values("errors").map(({ value }) => value);

  test("a record for which a condition throws is as if it had never come", async () => {
    const pattern = Pattern.begin("A")
      .where((record) => failing(record, "b2") === "a1")
      .next("B");
    const driver = await run(pattern, "a1 b2 b3", (stream) =>
      withTimeouts(stream[time]()).sideOutputErrors(errors),
    );
    expect([driver.values("main"), lettersOf(driver)]).toEqual([["a1 b3"], ["b2"]]);
  });

  test("a match for which the function throws is a dead letter, and leaves no output", async () => {
    let calls = 0;
    const report = (match, out) => {
      calls++;
      out.collect(match.A[0]);
      failing(match.A[0], "a2");
    };
    const finish = (stream) =>
      stream[time]().flatSelect(report).sideOutputErrors(errors, { retries: 1 });
    const driver = await run(aThenB(), "a1 a2 a3 b4 b5", finish);
    expect([driver.values("main"), lettersOf(driver), calls]).toEqual([
      ["a1", "a3"],
      [{ A: ["a2"], B: ["b4"] }],
      4,
    ]);
  });
});

test("without a tag, an error names the record and the key", async () => {
  const pattern = aThenB().where((record) => record.no.such);
  await expect(run(pattern, "a1 b2")).rejects.toThrow(/"b2".*"k"|"k".*"b2"/s);
});
