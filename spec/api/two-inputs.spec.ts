import {
  EventTimeSessionWindows,
  OutputTag,
  RichCoFlatMapFunction,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
} from "distributary";
import { at, restart, runJob, TestDriver, watermark } from "distributary/testing";
import { environment } from "../support/jobs";
import { byK } from "./support";

const lateLeft = new OutputTag("late left");
const lateRight = new OutputTag("late right");
const record = (v, k = "a") => ({ k, v });
const inWindows = (steps, assigner = TumblingEventTimeWindows.of(10)) =>
  steps.where(byK).equalTo(byK).window(assigner);

describe("connected streams", () => {
  const inputs = { words: ["ab", "c"], numbers: [2] };

  test.each([
    ["an object", [{ map1: (word) => word.length, map2: (n) => -n }]],
    ["two callbacks", [(word) => word.length, (n) => -n]],
  ])("map takes %s", async (_form, given) => {
    const topology = ({ words, numbers }) => ({ main: words.connect(numbers).map(...given) });
    expect(await runJob(topology, inputs)).toEqual({ main: [2, 1, -2] });
  });

  test("flatMap collects or returns its results", async () => {
    const topology = ({ words, numbers }) => ({
      main: words.connect(numbers).flatMap(
        (word) => [...word],
        (n, out) => [n, n].forEach(out.collect),
      ),
    });
    expect(await runJob(topology, inputs)).toEqual({ main: ["a", "b", "c", 2, 2] });
  });

  test("both inputs of a rich function share each key's state, across a restart", async () => {
    class Block extends RichCoFlatMapFunction {
      open() {
        this.blocked = this.getRuntimeContext().getState(new ValueStateDescriptor("blocked"));
      }
      flatMap1() {
        this.blocked.update(true);
      }
      flatMap2(word, out) {
        if (!this.blocked.value()) out.collect(word);
      }
    }
    const itself = { getKey: (word) => word };
    const topology = ({ control, words }) => ({
      main: control.connect(words).keyBy(itself, itself).flatMap(new Block()),
    });
    expect(
      await runJob(topology, { control: ["no", restart()], words: ["yes", "no", "so"] }),
    ).toEqual({ main: ["yes", "so"] });
  });

  test("a function that lacks a method is refused", () => {
    const { env } = environment();
    const connected = env.fromData([1]).connect(env.fromData([2]));
    expect(() => connected.map({ map1: String })).toThrow("the methods map1 and map2");
    expect(() => connected.flatMap(String)).toThrow("the methods flatMap1 and flatMap2");
  });
});

describe("window joins", () => {
  const flat = (left, right, out) => void (left.v < right.v && out.collect([left.v, right.v]));

  test.each([
    ["a callback", flat],
    ["an object", { join: flat }],
  ])("a flat join, as %s, emits what it collects", async (_form, fn) => {
    const topology = ({ left, right }) => ({ main: inWindows(left.join(right)).apply(fn) });
    const outputs = await runJob(topology, {
      left: [at(1, record(1)), at(2, record(5)), at(3, record(0, "b"))],
      right: [at(4, record(3)), restart(), at(9, record(7)), at(10, record(9))],
    });
    expect(outputs.main).toEqual([
      [1, 3],
      [1, 7],
      [5, 7],
    ]);
  });

  test("an assigner is told which input a record is from", async () => {
    const gaps = EventTimeSessionWindows.withDynamicGap(({ input }) => (input === 1 ? 10 : 1));
    const topology = ({ left, right }) => ({
      main: inWindows(left.coGroup(right), gaps).apply((lefts, rights, out) =>
        out.collect([lefts.length, rights.length]),
      ),
    });
    const outputs = await runJob(topology, {
      left: [at(0, record(1))],
      right: [at(9, record(2)), at(12, record(3))],
    });
    expect(outputs.main).toEqual([
      [1, 1],
      [0, 1],
    ]);
  });

  test("a stream can be joined with itself", async () => {
    const topology = ({ input }) => ({
      main: inWindows(input.join(input)).apply((a, b) => `${a.v}${b.v}`),
    });
    expect(await runJob(topology, { input: [at(0, record(1)), at(0, record(2))] })).toEqual({
      main: ["11", "12", "21", "22"],
    });
  });
});

describe.each([
  ["join", (left, right) => inWindows(left.join(right)), (steps) => steps.apply(() => "pair")],
  [
    "coGroup",
    (left, right) => inWindows(left.coGroup(right)),
    (steps) => steps.apply((_l, _r, out) => out.collect("group")),
  ],
  [
    "intervalJoin",
    (left, right) => left.keyBy(byK).intervalJoin(right.keyBy(byK)).between(-5, 5),
    (steps) => steps.process((_l, _r, _ctx, out) => out.collect("pair")),
  ],
])("late records of %s", (_name, begin, complete) => {
  async function runLate(tags) {
    const driver = await TestDriver.start(({ left, right }) => {
      const steps = begin(left, right).sideOutputLeftLateData(lateLeft);
      if (tags.includes(lateRight)) steps.sideOutputRightLateData(lateRight);
      const main = complete(steps);
      return {
        main,
        ...Object.fromEntries(tags.map((tag) => [tag.getId(), main.getSideOutput(tag)])),
      };
    });
    await driver.watermark("left", 20);
    await driver.watermark("right", 20);
    await driver.push("left", record(1), 3);
    await driver.push("right", record(2), 4);
    await driver.finish();
    return driver;
  }

  test("go unchanged to the tag of their input", async () => {
    const driver = await runLate([lateLeft, lateRight]);
    expect(driver.take("late left")).toEqual([{ value: record(1), timestamp: 3 }]);
    expect(driver.take("late right")).toEqual([{ value: record(2), timestamp: 4 }]);
    expect([driver.take("main"), driver.warnings()]).toEqual([[], []]);
  });

  test("are counted without a tag, and the warning names the method for their input", async () => {
    const driver = await runLate([lateLeft]);
    expect(driver.counts().filter((counts) => counts.lateRecordsDropped === 1)).toHaveLength(1);
    expect(driver.warnings()).toMatchObject([
      { code: "late-records-dropped", message: expect.stringContaining("sideOutputRightLateData") },
    ]);
  });
});

test("a record on which an interval join fails leaves no pair behind, and joins nothing later", async () => {
  const failed = new OutputTag("failed");
  const topology = ({ left, right }) => {
    const main = left
      .keyBy(byK)
      .intervalJoin(right.keyBy(byK))
      .between(-5, 5)
      .process((l, r, _ctx, out) => {
        if (l.v + r.v === 12) throw new Error("twelve");
        out.collect(l.v + r.v);
      })
      .sideOutputErrors(failed);
    return { main, failed: main.getSideOutput(failed) };
  };
  const driver = await TestDriver.start(topology);
  for (const [input, v] of [
    ["left", 1],
    ["left", 2],
    ["right", 10],
    ["right", 20],
    ["left", 3],
  ])
    await driver.push(input, record(v), 0);
  expect(driver.values("main")).toEqual([21, 22, 23]);
  expect(driver.values("failed")).toMatchObject([{ value: record(10) }]);
});

test("an interval join needs timestamps", async () => {
  const topology = ({ input }) => ({
    main: input
      .keyBy(byK)
      .intervalJoin(input.keyBy(byK))
      .between(0, 1)
      .process(() => {}),
  });
  await expect(runJob(topology, { input: [watermark(0), record(1)] })).rejects.toThrow(
    "An interval join needs timestamps",
  );
});
