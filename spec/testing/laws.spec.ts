import {
  MapStateDescriptor,
  OutputTag,
  ProcessFunction,
  SideInput,
  TumblingEventTimeWindows,
} from "distributary";
import * as kit from "distributary/testing";
import fc from "fast-check";
import { failureOf, Numbering, same } from "./support";

const { eventScript } = kit;
const [small, large, late] = ["small", "large", "late"].map((id) => new OutputTag(id));
const amounts = { amounts: fc.array(fc.nat(20)) };
const keys = { keys: fc.array(fc.constantFrom("a", "b", "c")) };

// The ordinary runs find these faults. The search has a spec of its own.
const checkJob = (topology, check) => kit.checkJob(topology, { ...check, seekBoundaries: false });

const reportOf = async (topology, check) => (await failureOf(checkJob(topology, check))).message;

/** The check passes the first job, and reports all the given lines for the second. */
async function expectToTell(correct, buggy, check, ...lines) {
  await checkJob(correct, check);
  const report = await reportOf(buggy, check);
  for (const line of lines) expect(report).toContain(line);
}

const router =
  (isSmall, isLarge) =>
  ({ amounts }) => {
    const routed = amounts.process((amount, ctx) => {
      if (isSmall(amount)) ctx.output(small, amount);
      if (isLarge(amount)) ctx.output(large, amount);
    });
    return { small: routed.getSideOutput(small), large: routed.getSideOutput(large) };
  };
const correct = router(
  (n) => n < 10,
  (n) => n >= 10,
);
const withGap = router(
  (n) => n < 10,
  (n) => n > 10,
);
const withOverlap = router(
  (n) => n <= 10,
  (n) => n >= 10,
);

/** Lets records through only when their window closes. */
const delayed = (topology) => (inputs) =>
  topology({
    amounts: inputs.amounts
      .windowAll(TumblingEventTimeWindows.of(1000))
      .apply((_window, values, out) => values.forEach((value) => out.collect(value))),
  });

const windowed =
  (reduce) =>
  ({ amounts }) => ({
    results: amounts.windowAll(TumblingEventTimeWindows.of(1000)).reduce(reduce),
  });

const numbering = ({ keys }) => ({ numbered: keys.keyBy(same).process(new Numbering()) });

describe("routesEachRecordOnce", () => {
  const check = { inputs: amounts, routesEachRecordOnce: true };

  test("finds a gap between two branches", () =>
    expectToTell(
      correct,
      withGap,
      check,
      "{ amounts: [10] }",
      '10 of "amounts" reaches no output',
    ));

  test("finds an overlap", () =>
    expectToTell(
      correct,
      withOverlap,
      check,
      "{ amounts: [10] }",
      'yields 1 record on "small" and yields 1 record on "large"',
    ));

  test("is not fooled by a gap and an overlap that cancel out", async () => {
    const inputs = { amounts: fc.constant([5, 10]) };
    const both = router(
      (n) => n > 5,
      (n) => n >= 10,
    );
    expect(await reportOf(both, { ...check, inputs })).toContain("The record 5");
  });

  test("follows records that the job holds back", () => {
    const inputs = { amounts: eventScript(fc.nat(20)) };
    return expectToTell(
      delayed(correct),
      delayed(withGap),
      { ...check, inputs, numRuns: 30 },
      "[at(0, 10)]",
    );
  });

  test("follows records that wait for a side input, whose own records are exempt", () => {
    const limited =
      (isLarge) =>
      ({ amounts, limits }) => {
        const view = SideInput.singleton(limits);
        const routed = amounts
          .process((amount, ctx, out) => {
            if (amount < ctx.sideInput(view)) out.collect(amount);
            if (isLarge(amount, ctx.sideInput(view))) ctx.output(large, amount);
          })
          .withSideInputs(view);
        return { small: routed, large: routed.getSideOutput(large) };
      };
    const inputs = { ...amounts, limits: fc.constant([10]) };
    return expectToTell(
      limited((n, limit) => n >= limit),
      limited((n, limit) => n > limit),
      { ...check, inputs, numRuns: 30 },
      "{ amounts: [10], limits: [10] }",
    );
  });

  test("counts only the listed outputs", async () => {
    const audited = (inputs) => ({ ...correct(inputs), audit: inputs.amounts });
    await checkJob(audited, { ...check, routesEachRecordOnce: ["small", "large"] });
    expect(await reportOf(audited, check)).toContain('1 record on "audit"');
  });
});

test("routesLike finds a record on the wrong output", () =>
  expectToTell(
    correct,
    router(
      (n) => n <= 10,
      (n) => n > 10,
    ),
    { inputs: amounts, routesLike: { amounts: (n) => (n < 10 ? "small" : ["large"]) } },
    "{ amounts: [10] }",
    'yields 1 record on "small".\nThe model sends it to "large".',
  ));

test("reachesEveryOutput finds a branch that nothing reaches", () => {
  const splitBy = (branches) => (inputs) => inputs.amounts.split(branches);
  const [isHuge, isLarge] = [(n) => n >= 15, (n) => n >= 10];
  return expectToTell(
    splitBy({ huge: isHuge, large: isLarge }),
    splitBy({ large: isLarge, huge: isHuge }),
    { inputs: amounts, reachesEveryOutput: true },
    'In no run did a record reach "huge".',
  );
});

describe("losesNothing", () => {
  test("finds a tag that nothing reads", () => {
    const forgetful = ({ amounts }) => ({
      small: amounts.process((n, ctx, out) => (n < 10 ? out.collect(n) : ctx.output(large, n))),
    });
    const check = { inputs: amounts, losesNothing: true };
    return expectToTell(
      correct,
      forgetful,
      check,
      "{ amounts: [10] }",
      '1 record to the unread tag "large"',
    );
  });

  test("finds late records that are dropped, and prints no warning", async () => {
    const write = jest.spyOn(process.stderr, "write");
    const careful = ({ amounts }) => {
      const windows = amounts.windowAll(TumblingEventTimeWindows.of(1000)).sideOutputLateData(late);
      const results = windows.reduce(Math.max);
      return { results, late: results.getSideOutput(late) };
    };
    const check = {
      inputs: { amounts: eventScript(fc.nat(), { late: true }) },
      losesNothing: true,
    };
    await expectToTell(
      careful,
      windowed(Math.max),
      check,
      "[watermark(999), at(0, 0)]",
      "dropped 1 late record",
    );
    expect(write).not.toHaveBeenCalled();
    write.mockRestore();
  });
});

describe("survivesRestart", () => {
  const check = { inputs: keys, survivesRestart: true, numRuns: 30 };

  test("finds a counter in an instance field", () => {
    class FieldCounter extends ProcessFunction {
      count = 0;
      processElement = (_key, _ctx, out) => out.collect(++this.count);
    }
    const buggy = ({ keys }) => ({ numbered: keys.process(new FieldCounter()) });
    return expectToTell(
      numbering,
      buggy,
      check,
      '{ keys: ["a", restart(), "a"] }',
      "received [1, 1]\n            expected [1, 2]",
    );
  });

  test("finds state that cannot be stored", () => {
    const buggy = ({ keys }) => ({
      last: keys
        .map(() => ({ f: same }))
        .keyBy(() => 0)
        .reduce(same),
    });
    return expectToTell(numbering, buggy, check, '{ keys: ["a", restart()] }', "Cannot store");
  });
});

test("ignoresArrivalOrder finds a window result that depends on it", () =>
  expectToTell(
    windowed(Math.max),
    windowed((_first, last) => last),
    { inputs: { amounts: eventScript(fc.nat(), { late: true }) }, ignoresArrivalOrder: true },
    "[at(0, 0), at(0, 1)]",
    "[at(0, 1), at(0, 0)]",
  ));

describe("with broadcast rules", () => {
  const blocked = new MapStateDescriptor("blocked");
  const inputs = { rules: fc.array(fc.constant("a")), ...keys };
  const judge = (key, ctx, out) => out.collect([key, ctx.getBroadcastState(blocked).contains(key)]);
  const judging =
    (handlers) =>
    ({ keys, rules }) => ({
      judged: keys
        .keyBy(same)
        .connect(rules.broadcast(blocked))
        .process({
          processBroadcastElement: (key, ctx) => ctx.getBroadcastState(blocked).put(key, true),
          ...handlers,
        }),
    });
  const atOnce = judging({ processElement: judge });
  const atTheEnd = judging({
    processElement: (_key, ctx) => ctx.timerService().registerEventTimeTimer(0),
    onTimer: (_time, ctx, out) => judge(ctx.getCurrentKey(), ctx, out),
  });

  test("ignoresInterleaving finds a rule racing with an event", () =>
    expectToTell(
      atTheEnd,
      atOnce,
      { inputs, ignoresInterleaving: true },
      '{ keys: ["a"], rules: ["a"] }',
      'received [["a", false]]\n          expected [["a", true]]',
    ));

  test("rules need no route, and every key sees them", () =>
    checkJob(atOnce, {
      inputs,
      routesEachRecordOnce: true,
      isolatesKeys: { keys: same, rules: () => undefined },
    }));
});

test("isolatesKeys finds state that keys share", async () => {
  const shared = ({ keys }) => ({ numbered: keys.keyBy(() => "all").process(new Numbering()) });
  const check = { inputs: keys, isolatesKeys: { keys: same } };
  await checkJob(numbering, check);
  const report = await reportOf(shared, check);
  expect(report).toMatch(/Smallest script:\n.*\{ keys: \["\w", "\w"\] \}/);
  expect(report).toMatch(/received \["\w1", "\w2"\]\n +expected \["\w1", "\w1"\]/);
});

describe("holds", () => {
  test("fails by returning false", () => {
    const holds = ({ small, large }, { amounts }) => small.length + large.length === amounts.length;
    return expectToTell(
      correct,
      withGap,
      { inputs: amounts, holds },
      "{ amounts: [10] }",
      "returned false",
    );
  });

  test("fails by returning 0, as a chain of && can", () =>
    expect(
      checkJob(correct, { inputs: amounts, holds: ({ small }) => small.length && true }),
    ).rejects.toThrow("The function returned 0."));

  test("fails by rejecting", () => {
    const holds = async ({ small }) => expect(small).not.toContain(10);
    return expectToTell(
      correct,
      withOverlap,
      { inputs: amounts, holds },
      "{ amounts: [10] }",
      "toContain",
    );
  });

  test("may skip a case with fc.pre", () =>
    checkJob(withGap, {
      inputs: amounts,
      holds: ({ small, large }, { amounts }) => (
        fc.pre(!amounts.includes(10)),
        small.length + large.length === amounts.length
      ),
    }));
});
