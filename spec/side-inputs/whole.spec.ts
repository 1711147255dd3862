import { OutputTag, SideInput, type FailedRecord } from "distributary";
import { TestDriver } from "distributary/testing";
import { driveReader, environment, reading, sum, valueOf, withCode } from "./support";

describe("a view of a whole stream", () => {
  test("presents the records in each shape", async () => {
    const pairs: [string, number][] = [
      ["a", 1],
      ["b", 2],
      ["a", 3],
    ];
    expect(await valueOf([7], SideInput.singleton)).toBe(7);
    expect(await valueOf([2, 1, 2], SideInput.list)).toEqual([2, 1, 2]);
    expect(await valueOf([2, 1, 2], SideInput.set)).toStrictEqual(new Set([2, 1]));
    expect(await valueOf(pairs.slice(1), SideInput.map)).toStrictEqual(new Map(pairs.slice(1)));
    expect(await valueOf(pairs, SideInput.multimap)).toEqual(
      new Map([
        ["a", [1, 3]],
        ["b", [2]],
      ]),
    );
    expect(await valueOf([1, 2, 3], (side) => SideInput.aggregate(side, sum))).toBe(6);
  });

  test("of no records is empty, or the empty accumulator's result", async () => {
    expect(await valueOf([], SideInput.list)).toEqual([]);
    expect(await valueOf([], SideInput.set)).toEqual(new Set());
    expect(await valueOf([], SideInput.map)).toEqual(new Map());
    expect(await valueOf([], (side) => SideInput.aggregate(side, sum))).toBe(0);
  });

  test.each([0, false, null, "", undefined])(
    "takes %p as a default and as a value",
    async (value) => {
      expect(await valueOf([], (side) => SideInput.singleton(side, { default: value }))).toBe(
        value,
      );
      expect(await valueOf([value], (side) => SideInput.singleton(side, { default: 1 }))).toBe(
        value,
      );
    },
  );

  test("compares keys and members by value", async () => {
    const map = await valueOf(
      [
        [["ann", 3], "pair"],
        [{ a: 1, b: 2 }, "object"],
        [new Date(5), "date"],
        [1, "number"],
      ],
      SideInput.map,
    );
    const keys = [["ann", 3], { b: 2, a: 1 }, new Date(5), 1, 1n, "1", ["ann"]];
    expect(keys.map((key) => map.get(key))).toEqual([
      "pair",
      "object",
      "date",
      "number",
      undefined,
      undefined,
      undefined,
    ]);
    const set = await valueOf(
      [
        [1, 2],
        [1, 2],
        [2, 1],
      ],
      SideInput.set,
    );
    expect([set.size, set.has([2, 1]), set.has([2, 2])]).toEqual([2, true, false]);
  });

  test("cannot be changed by a reader, and leaves the program's own data unfrozen", async () => {
    const given = { tags: ["a"], at: new Date(0), seen: new Set([1]) };
    const map = await valueOf([["k", given] as const], SideInput.map);
    const list = await valueOf([2, 1], SideInput.list);
    const changes = [
      () => map.set("x", 1),
      () => map.delete("k"),
      () => map.clear(),
      () => (map.get("k").tags = []),
      () => map.get("k").tags.push("b"),
      () => map.get("k").at.setTime(1),
      () => map.get("k").seen.add(2),
      () => list.sort(),
      () => list.push(2),
    ];
    expect(changes.filter((change) => !throws(change))).toHaveLength(0);
    expect(map).toEqual(new Map([["k", given]]));
    expect(Object.isFrozen(given)).toBe(false);
  });

  test("hands downstream operators copies that they may change", async () => {
    const env = environment();
    const view = SideInput.list(env.fromData([1]));
    const lengths = reading(env.fromData([0, 0]), view).map(([, list]) =>
      (list as number[]).push(2),
    );
    expect(await lengths.executeAndCollect()).toEqual([2, 2]);
  });

  test("keeps its own copy where objects are reused", async () => {
    const env = environment();
    env.getConfig().enableObjectReuse();
    const reused = { n: 0 };
    const stream = env.fromData([1, 2]).map((n) => Object.assign(reused, { n }));
    const all = [{ n: 1 }, { n: 2 }];
    expect(await reading(stream, SideInput.list(stream)).executeAndCollect()).toEqual([
      [{ n: 1 }, all],
      [{ n: 2 }, all],
    ]);
  });

  test("is ready at the end of its stream, not at the last watermark", async () => {
    const driver = await driveReader(SideInput.list);
    await driver.push("main", "a");
    await driver.push("side", 1);
    await driver.watermark("side", Infinity);
    await driver.restart();
    await driver.push("side", 2);
    await driver.push("main", "b");
    expect(driver.values("seen")).toEqual([]);
    await driver.end("side");
    await driver.restart();
    await driver.push("main", "c");
    expect(driver.values("seen")).toEqual([
      ["a", [1, 2]],
      ["b", [1, 2]],
      ["c", [1, 2]],
    ]);
  });

  test("may be of the reader's own input", async () => {
    const numbers = environment().fromData([1, 3]);
    const shares = reading(numbers, SideInput.aggregate(numbers, sum)).map(
      ([n, total]) => n / total,
    );
    expect(await shares.executeAndCollect()).toEqual([0.25, 0.75]);
  });

  test("is read before the main input if it comes from another source", async () => {
    const env = environment();
    const order: string[] = [];
    const noting = (name: string) => (value: number) => (order.push(name), value);
    const main = env.fromData([1, 2]).map(noting("main"));
    await reading(
      main,
      SideInput.list(env.fromData([1, 2, 3]).map(noting("side"))),
    ).executeAndCollect();
    expect(order).toEqual(["side", "side", "side", "main", "main"]);
  });
});

describe("a view's errors", () => {
  test("a singleton fails at its second value, although nothing reads it", async () => {
    const driver = await driveReader((side) => SideInput.singleton(side, { name: "limit" }));
    await driver.push("side", 5);
    await expect(driver.push("side", 6)).rejects.toMatchObject(
      withCode("side-input-many-values", /"limit" is a singleton, but has two values: 5 and 6/),
    );
  });

  test("an empty singleton fails when it is read", async () => {
    await expect(
      valueOf([], (side) => SideInput.singleton(side, { name: "limit" })),
    ).rejects.toMatchObject(withCode("side-input-empty", '"limit" is empty'));
  });

  test("a repeated key fails each record that reads the map", async () => {
    const failed = new OutputTag<FailedRecord>("failed");
    const driver = await TestDriver.start(({ main, side }) => ({
      failed: reading(main, SideInput.map(side, { name: "rates" }))
        .sideOutputErrors(failed)
        .getSideOutput(failed),
    }));
    await driver.push("side", ["EUR", 1]);
    await driver.push("side", ["EUR", 2]);
    await driver.push("main", "waiting");
    await driver.end("side");
    await driver.push("main", "direct");
    const letters = driver.values("failed");
    expect(letters.map(({ value }) => value)).toEqual(["waiting", "direct"]);
    expect(letters[0].error.message).toMatch(
      /"rates" is a map, but has the key "EUR" twice, with the values 1 and 2/,
    );
  });

  test("a map refuses a record that is no pair", async () => {
    await expect(valueOf(["ab"], SideInput.map)).rejects.toThrow(
      /must be a \[key, value\] pair, but got "ab"/,
    );
  });

  test("a waiting record that fails is named, not the record that released it", async () => {
    const driver = await TestDriver.start(({ main, side }) => ({
      out: main
        .keyBy(() => "k")
        .process(() => {
          throw new Error("boom");
        })
        .withSideInputs(SideInput.latest(side))
        .name("Reader"),
    }));
    await driver.push("main", "culprit");
    await expect(driver.push("side", 1)).rejects.toMatchObject({
      operator: "Reader",
      record: "culprit",
      key: "k",
    });
  });
});

function throws(action: () => unknown) {
  try {
    action();
    return false;
  } catch {
    return true;
  }
}
