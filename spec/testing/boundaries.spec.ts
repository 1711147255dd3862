import { EventTimeSessionWindows, OutputTag, TumblingEventTimeWindows } from "distributary";
import { checkJob, eventScript } from "distributary/testing";
import fc from "fast-check";
import { isFullSweep, SEED } from "../support/sweep";
import { failureOf, Money, same } from "./support";

/** A router with an output for each test. */
const routerOf =
  (tests) =>
  ({ records }) => {
    const tags = tests.map((_, index) => new OutputTag(`out${index}`));
    const routed = records.process((record, ctx) =>
      tests.forEach((accepts, index) => accepts(record) && ctx.output(tags[index], record)),
    );
    return Object.fromEntries(tags.map((tag) => [tag.id, routed.getSideOutput(tag)]));
  };

// A router is written with `below` at the limit under test. The right one is `<`, a gap misses the
// limit itself, and an overlap takes it twice.
const RIGHT = { below: (a, b) => a < b, from: (a, b) => a >= b };
const GAP = { ...RIGHT, from: (a, b) => a > b };
const OVERLAP = { ...RIGHT, below: (a, b) => a <= b };

const at =
  (limit, read = same) =>
  ({ below, from }) => [(r) => below(read(r), limit), (r) => from(read(r), limit)];

const MILLION = fc.nat(1_000_000);
const DAY = new Date("2031-03-07T12:34:56.789Z");
const LIMITS = { gold: 731_001, silver: 52_345, basic: 9_876 };

const SHAPES = [
  ["an integer", MILLION, at(73_219), "73219"],
  ["a negative integer", fc.integer(), at(-4_321_987), "-4321987"],
  ["a limit at the top of the range", MILLION, at(999_937), "999937"],
  ["a bigint", fc.bigInt(), at(2n ** 70n + 3n), `${2n ** 70n + 3n}n`],
  ["a double", fc.double({ min: 0, max: 1, noNaN: true }), at(0.37), "0.37"],
  ["any double", fc.double({ noNaN: true }), at(-273.15), "-273.15"],
  ["a float", fc.float({ min: 0, max: 500, noNaN: true }), at(37.5), "37.5"],
  ["a date", fc.date({ noInvalidDate: true }), at(DAY), DAY.toISOString()],
  ["a mapped generator", MILLION.map((cents) => cents / 100), at(499.99), "499.99"],
  ["a falling map", MILLION.map((n) => 5 - 3 * n), at(-29_998), "-29998"],
  ["a number in a text", MILLION.map((n) => `id-${n}`), at(4_711, (r) => +r.slice(3)), "id-4711"],
  ["a filter", MILLION.filter((n) => n % 25 === 0), at(61_275), "61275"],
  ["a chain", fc.nat(9).chain((n) => fc.integer({ min: n, max: 1e6 })), at(88_123), "88123"],
  ["an option", fc.option(MILLION), at(31_337, (r) => r ?? 0), "31337"],
  [
    "a nested field among texts",
    fc.record({
      id: fc.uuid(),
      name: fc.string(),
      cart: fc.record({ note: fc.string(), cents: MILLION }),
    }),
    at(250_017, (r) => r.cart.cents),
    "cents: 250017",
  ],
  [
    "the last of twenty fields",
    fc.record(Object.fromEntries(Array.from({ length: 20 }, (_, index) => [`f${index}`, MILLION]))),
    at(73_219, (r) => r.f19),
    "f19: 73219",
  ],
  ["a private field", MILLION.map((n) => new Money(n)), at(73_219, (r) => r.cents), "cents: 73219"],
  [
    "a part of a URL",
    MILLION.map((n) => new URL(`file:///${n}`)),
    at(73_219, (r) => +r.pathname.slice(1)),
    "file:///73219",
  ],
  ["a sum of two fields", fc.tuple(MILLION, MILLION), at(1_234_567, ([a, b]) => a + b), "["],
  [
    "the third of four limits",
    MILLION,
    ({ below, from }) => [
      (n) => n < 17,
      (n) => n >= 17 && n < 5_003,
      (n) => n >= 5_003 && below(n, 77_777),
      (n) => from(n, 77_777) && n < 900_001,
      (n) => n >= 900_001,
    ],
    "77777",
  ],
  [
    "a narrow branch between two others",
    MILLION,
    ({ below, from }) => [
      (n) => n < 41_230,
      (n) => n >= 41_230 && below(n, 41_236),
      (n) => from(n, 41_236),
    ],
    "41236",
  ],
  [
    "a band with one route on both sides",
    MILLION,
    ({ below, from }) => [(n) => n >= 431 && below(n, 2_717), (n) => n < 431 || from(n, 2_717)],
    "2717",
  ],
  [
    "the limit of one tier",
    fc.record({ tier: fc.constantFrom(...Object.keys(LIMITS)), cents: MILLION }),
    (compare) => {
      const of = (tier) => (tier === "basic" ? compare : RIGHT);
      return [
        (r) => of(r.tier).below(r.cents, LIMITS[r.tier]),
        (r) => of(r.tier).from(r.cents, LIMITS[r.tier]),
      ];
    },
    "cents: 9876",
  ],
  [
    "a limit behind another",
    fc.record({ age: fc.nat(100_000), cents: MILLION }),
    ({ below, from }) => [
      (r) => r.age >= 18,
      (r) => r.age < 18 && below(r.cents, 654_321),
      (r) => r.age < 18 && from(r.cents, 654_321),
    ],
    "cents: 654321",
  ],
];

const sampled = SHAPES.filter((_, index) => isFullSweep || (index + SEED) % SHAPES.length === 0);

describe.each(sampled)("%s", (_, record, testsFor, limit) => {
  const check = { inputs: { records: fc.array(record) }, routesEachRecordOnce: true };

  test("the right router passes", () =>
    checkJob(routerOf(testsFor(RIGHT)), { ...check, reachesEveryOutput: true }));

  test.each([
    ["a gap", GAP, "reaches no output"],
    ["an overlap", OVERLAP, "and yields 1 record"],
  ])("%s is found", async (_, compare, problem) => {
    const { message } = await failureOf(checkJob(routerOf(testsFor(compare)), check));
    expect(message).toContain(problem);
    expect(/The record (.*) of "records"/.exec(message)[1]).toContain(limit);
  });
});

const amounts = { inputs: { records: fc.array(MILLION) }, routesEachRecordOnce: true, numRuns: 30 };
const withGap = routerOf(at(73_219)(GAP));

test("seekBoundaries: false leaves the gap unfound", () =>
  checkJob(withGap, { ...amounts, seekBoundaries: false, seed: 1 }));

test("what the search has found is shrunk, and replays", async () => {
  const records = fc.array(MILLION, { minLength: 3 });
  const check = { ...amounts, inputs: { records } };
  const { message } = await failureOf(checkJob(withGap, check));
  expect(message).toMatch(/\{ records: \[(0, )*73219\] \}/);
  const [, seed, path] = /seed: (-?\d+), path: "(boundary:30)"$/.exec(message);
  const replay = { ...check, seed: Number(seed), path };
  expect((await failureOf(checkJob(withGap, replay))).message).toBe(message);
  await checkJob(routerOf(at(73_219)(RIGHT)), replay);
});

test("a seed and path of release 0.1.0 replay the same case", async () => {
  const check = { ...amounts, inputs: { records: fc.array(fc.nat(200)) }, seed: 1, path: "48:9" };
  await expect(checkJob(routerOf(at(100)(GAP)), check)).rejects.toThrow("{ records: [100] }");
});

test("a gap between two tiers that share an output is found", async () => {
  const tiered = ({ records }) => ({
    tiers: records.flatMap((n) => (n < 73_219 ? ["low"] : n > 73_219 ? ["high"] : [])),
  });
  await expect(checkJob(tiered, amounts)).rejects.toThrow("{ records: [73219] }");
});

test("a limit that differs from the model's by one is found", async () => {
  const routesLike = { records: (n) => (n <= 73_219 ? "out0" : "out1") };
  const check = checkJob(routerOf(at(73_219)(RIGHT)), { ...amounts, routesLike });
  await expect(check).rejects.toThrow("{ records: [73219] }");
});

test("no record leaves the generator's domain, and fc.pre may skip any", () =>
  checkJob(routerOf(at(5_000)(GAP)), {
    inputs: { records: fc.array(fc.integer({ min: 7, max: 90_000 }).filter((n) => n !== 5_000)) },
    routesEachRecordOnce: true,
    numRuns: 30,
    holds(_, { records }) {
      fc.pre(!records.includes(7));
      return records.every((n) => n > 7 && n <= 90_000);
    },
  }));

test("a summary gives each output's count and both sides of its boundaries", async () => {
  const router = routerOf([(n) => n < 17, (n) => n >= 17 && n < 5_003, (n) => n >= 5_003]);
  let records = 0;
  const holds = ({ out1 }) => void (records += out1.length);
  const { outputs } = await checkJob(router, { ...amounts, holds, summary: true });
  const edge = (inside, outside) => ({
    input: "records",
    field: "",
    inside: { value: inside },
    outside: { value: outside },
  });
  expect(outputs.out0.boundaries).toEqual([edge(16, 17)]);
  expect(outputs.out1).toEqual({ records, boundaries: [edge(17, 16), edge(5_002, 5_003)] });
  expect(outputs.out2.boundaries).toEqual([edge(5_003, 5_002)]);
  expect(await checkJob(router, { ...amounts, numRuns: 5 })).toBeUndefined();
});

describe("limits of time", () => {
  // Sizes that are not round, which eventScript does not hit by itself.
  const SIZE = 73_219;
  const stamped = (options = {}) =>
    eventScript((time) => fc.constant(time), { maxGapMs: 200_000, ...options });

  async function expectOffByOneToFail(jobWith, check) {
    await checkJob(jobWith(0), { ...check, numRuns: isFullSweep ? 100 : 5 });
    await expect(checkJob(jobWith(1), check)).rejects.toThrow("fails the law holds");
  }

  test("a window's edge", () =>
    expectOffByOneToFail(
      (error) =>
        ({ times }) => ({
          windows: times.windowAll(TumblingEventTimeWindows.of(SIZE, error)).reduce(same),
        }),
      {
        inputs: { times: stamped() },
        // Time 0 is skipped, since it is the first that shrinking or chance would try.
        holds: ({ windows }, { times }) =>
          times.includes(0) ||
          windows.length === new Set(times.map((time) => Math.floor(time / SIZE))).size,
      },
    ));

  test("a session's gap", () =>
    expectOffByOneToFail(
      (error) =>
        ({ times }) => ({
          sessions: times.windowAll(EventTimeSessionWindows.withGap(SIZE + error)).reduce(same),
        }),
      {
        inputs: { times: stamped({ maxDelayMs: 0 }) },
        holds: ({ sessions }, { times }) =>
          times.length !== 2 || times[1] - times[0] <= SIZE || sessions.length === 2,
      },
    ));

  test("a join's bound", () =>
    expectOffByOneToFail(
      (error) =>
        ({ left, right }) => ({
          pairs: left
            .keyBy(() => 0)
            .intervalJoin(right.keyBy(() => 0))
            .between(-SIZE - error, 4_321)
            .process((a, b, _, out) => out.collect(b - a)),
        }),
      {
        inputs: { left: stamped(), right: stamped() },
        holds: ({ pairs }) => pairs.every((distance) => distance >= -SIZE),
      },
    ));

  test("the end of the allowed lateness", async () => {
    const late = new OutputTag("late");
    const job =
      (slackMs) =>
      ({ times }) => {
        const onTime = times.process((time, ctx, out) => {
          const delay = ctx.timerService().currentWatermark() - time;
          if (delay < SIZE) out.collect(time);
          if (delay >= SIZE + slackMs) ctx.output(late, time);
        });
        return { onTime, late: onTime.getSideOutput(late) };
      };
    const check = { inputs: { times: stamped({ late: true }) }, routesEachRecordOnce: true };
    await checkJob(job(0), { ...check, numRuns: isFullSweep ? 100 : 5 });
    await expect(checkJob(job(1), check)).rejects.toThrow("reaches no output");
  });

  test("the search keeps to the limits of an eventScript", () => {
    const job = ({ times }) => ({
      windows: times.windowAll(TumblingEventTimeWindows.of(300)).reduce(same),
    });
    return checkJob(job, {
      inputs: { times: stamped({ maxGapMs: 500, maxDelayMs: 50 }) },
      losesNothing: true,
      holds: (_, { times }) =>
        times.every((time, index) => {
          const latest = Math.max(0, ...times.slice(0, index));
          return time >= latest - 50 && time <= latest + 500;
        }),
      numRuns: 30,
    });
  });
});
