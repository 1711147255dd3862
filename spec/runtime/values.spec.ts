import { MapStateDescriptor, ValueStateDescriptor } from "distributary";
import { TestDriver } from "distributary/testing";
import { environment } from "../support/jobs";

class Point {
  constructor(x) {
    this.x = x;
  }
}

const same = (value) => value;

test("an unregistered class passes by reference, and a registered one is copied", async () => {
  const point = new Point(1);
  const pass = (env) => env.fromData([{ point }]).map(same).executeAndCollect();
  expect((await pass(environment().env))[0].point).toBe(point);

  const [copied] = await pass(environment().env.registerType(Point));
  expect(copied.point).not.toBe(point);
  expect(copied.point).toStrictEqual(point);
});

test("object reuse turns copying off", async () => {
  const { env } = environment();
  const record = {};
  env.getConfig().enableObjectReuse();
  expect((await env.fromData([record]).map(same).executeAndCollect())[0]).toBe(record);
});

test("storing an unregistered class names its path and registerType", async () => {
  const keep = (value, ctx) => ctx.getState(new ValueStateDescriptor("kept")).update(value);
  const driver = await TestDriver.start(({ input }) => ({
    out: input.keyBy(() => "k").process(keep),
  }));
  await driver.push("input", { corners: [new Point(1)] });
  await expect(driver.restart()).rejects.toThrow(/kept.*corners\[0\].*registerType/s);
});

describe("keys are values", () => {
  const groups = [
    [
      ["ann", 3],
      ["ann", 3],
    ],
    [1],
    [1n],
    ["1"],
    [[1]],
    [true],
    ["true"],
    ['["ann",3]'],
    [0, -0],
    [new Date(5), new Date(5)],
    [
      { a: 1, b: 2 },
      { b: 2, a: 1 },
    ],
  ];
  const keys = groups.flat();
  const expected = groups.flatMap((group) => group.map((_, index) => index + 1));

  async function countEach(topology) {
    const driver = await TestDriver.start(({ input }) => ({ counts: topology(input) }));
    for (const key of keys) {
      await driver.push("input", { key });
      await driver.restart();
    }
    return driver.values("counts");
  }

  test("in keyBy", async () => {
    const counts = (input) =>
      input
        .map(({ key }) => [key, 1])
        .keyBy(([key]) => key)
        .sum(1)
        .map(([, count]) => count);
    expect(await countEach(counts)).toEqual(expected);
  });

  test("in map state", async () => {
    const descriptor = new MapStateDescriptor("counts");
    const count = ({ key }, ctx, out) =>
      out.collect(ctx.getMapState(descriptor).modify(key, 0, (n) => n + 1));
    expect(await countEach((input) => input.keyBy(() => "one").process(count))).toEqual(expected);
  });

  test("changing a record or the current key does not move its state", async () => {
    const descriptor = new ValueStateDescriptor("count");
    const counts = environment()
      .env.fromData([{ key: ["a"] }, { key: ["a"] }])
      .keyBy(({ key }) => key)
      .process((record, ctx, out) => {
        record.key.push("changed");
        ctx.getCurrentKey().push("changed");
        out.collect([ctx.getCurrentKey(), ctx.getState(descriptor).modify(0, (n) => n + 1)]);
      });
    expect(await counts.executeAndCollect()).toEqual([
      [["a"], 1],
      [["a"], 2],
    ]);
  });
});
