import { StreamExecutionEnvironment } from "distributary";
import {
  AfterPane,
  CoGroupByKey,
  Count,
  Create,
  FixedWindows,
  Flatten,
  GlobalWindows,
  GroupByKey,
  KeyedPCollectionTuple,
  KV,
  MapElements,
  Partition,
  PCollectionList,
  Pipeline,
  Repeatedly,
  Sessions,
  Sum,
  TupleTag,
  View,
  Window,
} from "distributary/beam";
import { collect, driveOver, stamped } from "./support";

const tens = Window.into(FixedWindows.of(10));
const everyTwo = Repeatedly.forever(AfterPane.elementCountAtLeast(2));
const sum = Sum.globally().withoutDefaults();

test("keys are compared by value, and null is one", async () => {
  const keys = [null, ["a"], "a", null, ["a"], undefined, NaN];
  expect(
    await collect((pipeline) => pipeline.apply(Create.of(keys)).apply(Count.perElement())),
  ).toEqual([
    [null, 2],
    [["a"], 2],
    ["a", 1],
    [undefined, 1],
    [NaN, 1],
  ]);
});

test("elements of the wrong shape are refused, and shown", async () => {
  const applying = (transform) =>
    collect((pipeline) => pipeline.apply(Create.of(["ab"])).apply(transform));
  await expect(applying(GroupByKey.create())).rejects.toThrow('a [key, value] pair, but got "ab"');
  await expect(applying(Sum.globally())).rejects.toThrow(
    'An input of Sum must be a number, but got "ab"',
  );
});

test("Partition splits a collection, and Flatten puts it together", async () => {
  const pipeline = Pipeline.create();
  const parts = pipeline
    .apply(Create.of([1, 2, 3, 4]))
    .apply(Partition.of(3, (n, count) => n % count));
  const rest = PCollectionList.of(parts.get(0)).and(parts.get(2)).apply(Flatten.pCollections());
  const items = pipeline.apply(Create.of([[1], [], [2, 3]])).apply(Flatten.iterables());
  expect(await pipeline.runAndCollect({ ones: parts.get(1), rest, items })).toEqual({
    ones: [1, 4],
    rest: [2, 3],
    items: [1, 2, 3],
  });
  expect(() => parts.get(3)).toThrow("must be from 0 to 2");
  await expect(
    collect((other) =>
      other
        .apply(Create.of([1]))
        .apply(Partition.of(1, (n) => n))
        .get(0),
    ),
  ).rejects.toThrow("A partition must be a whole number from 0 to 0, but got 1");
});

test("sessions merge at the first grouping only", async () => {
  const sums = await collect((pipeline) =>
    stamped(pipeline, [1, 2, 3])
      .apply(Window.into(Sessions.withGapDuration(5)))
      .apply(MapElements.via((n) => KV.of(n % 2, n)))
      .apply(Sum.perKey())
      .apply(MapElements.via(([, total]) => total))
      .apply(sum),
  );
  expect(sums).toEqual([2, 4]);
});

describe.each([
  ["accumulatingFiredPanes", [3, 7], [1, 3]],
  ["discardingFiredPanes", [3, 4], [1, 2]],
])("with %s", (mode, counted, late) => {
  test.each([
    ["fixed windows", tens],
    ["sessions", Window.into(Sessions.withGapDuration(5))],
    ["the global window", Window.into(GlobalWindows.create())],
  ])(
    "a count trigger in %s fires as elements come, and for the rest at the close",
    async (_name, windows) => {
      const driver = await driveOver(["in"], (numbers) =>
        numbers.apply(windows.triggering(everyTwo)[mode]()).apply(sum),
      );
      for (const n of [1, 2, 4]) await driver.push("in", n, n);
      await driver.restart();
      expect(driver.values("out")).toEqual(counted.slice(0, 1));
      await driver.watermark("in", Infinity);
      expect(driver.values("out")).toEqual(counted);
    },
  );

  test("a late element fires its window again", async () => {
    const driver = await driveOver(["in"], (numbers) =>
      numbers.apply(tens.withAllowedLateness(100)[mode]()).apply(sum),
    );
    await driver.push("in", 1, 1);
    await driver.watermark("in", 50);
    await driver.push("in", 2, 2);
    await driver.finish();
    expect(driver.values("out")).toEqual(late);
  });
});

test("an element that waits for a view is not late for narrower windows downstream", async () => {
  const driver = await driveOver(["main", "side"], (main, side) =>
    main
      .apply(Window.into(FixedWindows.of(100)))
      .apply(MapElements.via((n) => n, side.apply(View.asList())))
      .apply(tens)
      .apply(sum),
  );
  await driver.push("main", 1, 5);
  await driver.watermark("main", 50);
  await driver.finish();
  expect(driver.values("out")).toEqual([1]);
});

describe("CoGroupByKey", () => {
  test("finds tags without ids again after a restart", async () => {
    const driver = await driveOver(["a", "b", "gate"], (a, b, gate) => {
      const [left, right] = [new TupleTag(), new TupleTag()];
      const show = ([key, found]) => [key, found.getAll(left), found.getOnly(right)];
      return KeyedPCollectionTuple.of(left, a)
        .and(right, b)
        .apply(CoGroupByKey.create())
        .apply(MapElements.via(show, gate.apply(View.asList())));
    });
    await driver.push("a", ["k", 1]);
    await driver.push("b", ["k", 2]);
    await driver.end("a");
    await driver.end("b");
    await driver.restart();
    await driver.finish();
    expect(driver.values("out")).toEqual([["k", [1], 2]]);
  });

  test("keeps a result right when another pipeline uses its tags in another order", async () => {
    const [x, y] = [new TupleTag(), new TupleTag()];
    const join = async (first, second) => {
      const [[, result]] = await collect((pipeline) =>
        KeyedPCollectionTuple.of(first, pipeline.apply(Create.of([["k", 1]])))
          .and(second, pipeline.apply(Create.of([])))
          .apply(CoGroupByKey.create()),
      );
      return result;
    };
    const [one, other] = [await join(x, y), await join(y, x)];
    expect([one.getAll(x), other.getAll(x), other.getOnly(x, "none")]).toEqual([[1], [], "none"]);
    expect(() => other.getOnly(x)).toThrow("must have one value");
    expect(() => one.getAll(new TupleTag("stranger"))).toThrow(
      '"stranger" is not among the inputs',
    );
  });
});

test.each([
  [(endless) => endless.apply(View.asList()), "would never give a result"],
  [(endless) => endless.apply(Count.globally()), "would never give a result"],
  [
    (endless) => endless.apply(Window.into(GlobalWindows.create()).triggering(everyTwo)),
    "accumulatingFiredPanes",
  ],
  [() => tens.triggering(AfterPane.elementCountAtLeast(1)), "Repeatedly.forever"],
  [
    (endless) => PCollectionList.of([endless, endless.apply(tens)]).apply(Flatten.pCollections()),
    "the global window and another windows of 10 ms",
  ],
])("a pipeline that cannot work is refused when it is declared (%#)", (declare, message) => {
  const env = StreamExecutionEnvironment.getExecutionEnvironment();
  const endless = Pipeline.create(env).fromDataStream(
    env.fromIterable(() => [], { bounded: false }),
  );
  expect(() => declare(endless)).toThrow(message);
});
