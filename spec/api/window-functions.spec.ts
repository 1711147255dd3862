import { TumblingEventTimeWindows } from "distributary";
import { at, restart, runJob } from "distributary/testing";
import { byK } from "./support";

const tens = TumblingEventTimeWindows.of(10);
const record = (id, v) => ({ k: "a", id, v });
const records = [record("p", 2), record("q", 1), record("r", 3), record("s", 1), record("t", 3)];
const script = [
  ...records.flatMap((value, time) => [at(time, value), restart()]),
  at(10, record("u", 9)),
];

const run = async (build, input = script) =>
  (await runJob((inputs) => ({ main: build(inputs.input) }), { input })).main;
const add = (a, b) => ({ ...a, v: a.v + b.v });
const count = { createAccumulator: () => 0, add: (_value, n) => n + 1, getResult: (n) => n };

describe.each([
  ["keyed windows", (input) => input.keyBy(byK).window(tens), ["a"]],
  ["windowAll", (input) => input.windowAll(tens), []],
])("%s", (_name, windowed, key) => {
  test.each([
    ["sum", [], record("p", 10)],
    ["min", [], record("p", 1)],
    ["max", [], record("p", 3)],
    ["minBy", [], record("q", 1)],
    ["minBy", [false], record("s", 1)],
    ["maxBy", [], record("r", 3)],
    ["maxBy", [false], record("t", 3)],
  ])("%s %j gives one record for each window", async (method, rest, expected) => {
    expect(await run((input) => windowed(input)[method]("v", ...rest))).toEqual([
      expected,
      record("u", 9),
    ]);
  });

  const apply = (...args) => {
    const [window, elements, out] = args.splice(-3);
    out.collect([...args, window.getEnd(), elements.map((element) => element.v ?? element)]);
  };

  test.each([
    ["apply with a callback", (windows) => windows.apply(apply), [2, 1, 3, 1, 3], [9]],
    ["apply with an object", (windows) => windows.apply({ apply }), [2, 1, 3, 1, 3], [9]],
    ["reduce with a window function", (windows) => windows.reduce(add, { apply }), [10], [9]],
    [
      "aggregate with a window function",
      (windows) => windows.aggregate(count, { apply }),
      [5],
      [1],
    ],
  ])("%s shows the window and its contents", async (_form, complete, first, second) => {
    expect(await run((input) => complete(windowed(input)))).toEqual([
      [...key, 10, first],
      [...key, 20, second],
    ]);
  });
});

describe("fields", () => {
  const resultOf = async (values, method, ...args) =>
    (await run((input) => input.countWindowAll(values.length)[method](...args), values))[0];

  test.each([
    ["sum", [], [1, 2], 3],
    ["sum", [], [2n ** 60n, 1n], 2n ** 60n + 1n],
    [
      "sum",
      [1],
      [
        ["a", 1],
        ["b", 2],
      ],
      ["a", 3],
    ],
    ["max", [], ["pear", "apple"], "pear"],
    ["minBy", ["on"], [{ on: new Date(5) }, { on: new Date(2) }], { on: new Date(2) }],
    ["min", [], [NaN, 1], 1],
    ["max", [], [1, NaN, 2], NaN],
    ["minBy", [0], [[NaN], [1]], [1]],
  ])("%s %p of %p is %p", async (method, args, values, expected) => {
    expect(await resultOf(values, method, ...args)).toEqual(expected);
  });

  test("a sum keeps its record's class", async () => {
    class Sale {
      cents = 5;
    }
    const topology = ({ input }, env) => {
      env.registerType(Sale);
      return { main: input.keyBy(() => 0).sum("cents") };
    };
    const { main } = await runJob(topology, { input: [new Sale(), new Sale()] });
    expect(main.map((sale) => [sale instanceof Sale, sale.cents])).toEqual([
      [true, 5],
      [true, 10],
    ]);
  });

  test.each([
    ["sum", "id", /field "id" for sum must be a number, but got "p"/],
    ["maxBy", "f1", /field "f1" for maxBy .* but got undefined/],
  ])("%s of the field %s fails, and names it", (method, field, message) =>
    expect(resultOf(records, method, field)).rejects.toThrow(message),
  );
});
