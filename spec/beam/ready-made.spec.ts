import {
  AfterPane,
  Combine,
  Create,
  Distinct,
  FixedWindows,
  Flatten,
  GlobalWindows,
  Keys,
  KV,
  PCollectionList,
  PCollectionTuple,
  Pipeline,
  Repeatedly,
  Sessions,
  Top,
  TupleTag,
  Values,
  Window,
  WithKeys,
} from "distributary/beam";
import { collect, driveOver } from "./support";

/** Each element's timestamp is its place, and a restart follows each. */
async function outputOf(transforms, elements, times = [...elements.keys()]) {
  const driver = await driveOver(["input"], (input) =>
    transforms.reduce((all, step) => all.apply(step), input),
  );
  for (const [index, element] of elements.entries()) {
    await driver.push("input", element, times[index]);
    await driver.restart();
  }
  await driver.finish();
  return driver.values("out");
}

const tens = Window.into(FixedWindows.of(10));
const pairs = [
  ["a", 1],
  ["b", 5],
  ["a", 3],
  ["a", 2],
];
const byLength = (a, b) => a.length - b.length;
const sum = (values) => values.reduce((a, b) => a + b, 0);

test.each([
  ["Keys", Keys.create(), pairs, ["a", "b", "a", "a"]],
  ["Values", Values.create(), pairs, [1, 5, 3, 2]],
  ["WithKeys with a function", WithKeys.of((word) => word.length), ["ab"], [[2, "ab"]]],
  ["WithKeys with a key", WithKeys.of("all"), ["ab"], [["all", "ab"]]],
  ["Distinct", Distinct.create(), [[1], null, [1], null, "1"], [[1], null, "1"]],
  [
    "Distinct by a function",
    Distinct.withRepresentativeValueFn((word) => word.length),
    ["a", "bc", "d"],
    ["a", "bc"],
  ],
  ["Top.of", Top.of(2, byLength).withoutDefaults(), ["a", "bcd", "ef", "gh"], [["bcd", "ef"]]],
  ["Top.largest", Top.largest(2).withoutDefaults(), [9, 10, 1, 10], [[10, 10]]],
  ["Top.smallest", Top.smallest(2).withoutDefaults(), [9, NaN, 10, 1], [[1, 9]]],
  ["Top of none", Top.largest(0).withoutDefaults(), [1], [[]]],
  [
    "Top.perKey",
    Top.perKey(1, (a, b) => b - a),
    pairs,
    [
      ["a", [1]],
      ["b", [5]],
    ],
  ],
  [
    "Top.largestPerKey",
    Top.largestPerKey(2),
    pairs,
    [
      ["a", [3, 2]],
      ["b", [5]],
    ],
  ],
  [
    "Top.smallestPerKey",
    Top.smallestPerKey(2),
    pairs,
    [
      ["a", [1, 2]],
      ["b", [5]],
    ],
  ],
  [
    "Combine of an array",
    Combine.perKey(sum),
    pairs,
    [
      ["a", 6],
      ["b", 5],
    ],
  ],
  ["Combine of two values", Combine.globally(Math.max).withoutDefaults(), [1, 7, 2], [7]],
])("%s survives restarts", async (_name, transform, elements, expected) => {
  const output = await outputOf([tens, transform], elements);
  expect(output).toHaveLength(expected.length);
  expect(output).toEqual(expect.arrayContaining(expected));
});

test.each([
  [
    Top.of(2, byLength),
    [[1], [2, 2, 2], [3, 3]],
    [
      [2, 2, 2],
      [3, 3],
    ],
  ],
  [Combine.globally((a, b) => [a[0] + b[0]]), [[1], [2], [3]], [6]],
])("sessions that merge combine their arrays whole: %#", async (transform, elements, expected) => {
  const sessions = Window.into(Sessions.withGapDuration(5));
  expect(await outputOf([sessions, transform.withoutDefaults()], elements, [0, 8, 4])).toEqual([
    expected,
  ]);
});

test("Distinct emits an element in its first pane only", async () => {
  const eachElement = Window.into(GlobalWindows.create())
    .triggering(Repeatedly.forever(AfterPane.elementCountAtLeast(1)))
    .discardingFiredPanes();
  expect(await outputOf([eachElement, Distinct.create()], ["a", "b", "a"])).toEqual(["a", "b"]);
});

test.each([
  [Create.of(KV.of("a", 1)), [], [["a", 1]]],
  [Create.of(["a", 1]), [], ["a", 1]],
  [Create.empty(), [], []],
  [Create.empty(), [Top.largest(3)], [[]]],
  [Create.empty(), [Combine.globally(sum)], [0]],
  [Create.of(Array(100).keys()), [Combine.globally(sum)], [4950]],
])("a bounded pipeline gives its result: %#", async (source, steps, expected) => {
  const build = (pipeline) => [source, ...steps].reduce((all, step) => all.apply(step), pipeline);
  expect(await collect(build)).toEqual(expected);
});

test.each([
  [() => Combine.globally(Math.max), [], "Add withoutDefaults()"],
  [() => Combine.globally((...values) => values), [], "one or two parameters"],
  [() => Top.largest(1), [{}, {}], "with a comparator"],
  [() => Top.of(1, (a, b) => a > b), [1, 2], "must be a number"],
  [() => Keys.create(), ["ab"], "An element for Keys"],
])("a mistake has its remedy: %#", async (make, elements, remedy) => {
  await expect(
    collect((pipeline) => pipeline.apply(Create.of(elements)).apply(make())),
  ).rejects.toThrow(remedy);
});

test("a PCollectionTuple holds collections of one pipeline, each under its own tag", async () => {
  const [one, two] = [new TupleTag("one"), new TupleTag()];
  const output = await collect((pipeline) => {
    const first = PCollectionTuple.of(one, pipeline.apply(Create.of([1])));
    const both = first.and(two, pipeline.apply(Create.of([2])));
    expect([first.has(two), both.has(two)]).toEqual([false, true]);
    expect(() => both.and(new TupleTag("one"), both.get(two))).toThrow("Use each tag once");
    expect(() => first.and(two, Pipeline.create().apply(Create.empty()))).toThrow(
      "another pipeline",
    );
    return PCollectionList.of(both.get(one)).and(both.get(two)).apply(Flatten.pCollections());
  });
  expect(output.sort()).toEqual([1, 2]);
});
