import { SideInput } from "distributary";
import { TestDriver } from "distributary/testing";
import { driveReader, environment, reading, withCode } from "./support";

describe("latest", () => {
  test("makes records wait for the first value, and then follows the stream", async () => {
    const driver = await driveReader(SideInput.latest);
    await driver.push("main", "a");
    await driver.push("side", 1);
    await driver.push("side", 2);
    await driver.restart();
    await driver.push("main", "b");
    expect(driver.values("seen")).toEqual([
      ["a", 1],
      ["b", 2],
    ]);
  });

  test("is ready at once with a default", async () => {
    const driver = await driveReader((side) => SideInput.latest(side, { default: 0 }));
    await driver.push("main", "a");
    expect(driver.values("seen")).toEqual([["a", 0]]);
  });

  test("fails its readers if the stream ends without a record", async () => {
    const driver = await driveReader((side) => SideInput.latest(side, { name: "limit" }));
    await driver.push("main", "a");
    await expect(driver.end("side")).rejects.toMatchObject(
      withCode("side-input-empty", '"limit" is empty'),
    );
  });
});

describe("table", () => {
  test("takes upserts and deletes, by value, and survives a restart", async () => {
    const driver = await driveReader(SideInput.table);
    await driver.push("main", "empty");
    await driver.push("side", [["a", 1], "old"]);
    await driver.push("side", [["a", 1], "new"]);
    await driver.push("side", ["b", null]);
    await driver.push("main", "full");
    await driver.restart();
    await driver.push("side", [["a", 1], undefined]);
    await driver.push("main", "deleted");
    expect(driver.values("seen")).toEqual([
      ["empty", new Map()],
      [
        "full",
        new Map<unknown, unknown>([
          [["a", 1], "new"],
          ["b", null],
        ]),
      ],
      ["deleted", new Map([["b", null]])],
    ]);
  });

  test("is not copied for an update", async () => {
    const tables = new Set();
    const driver = await TestDriver.start(({ main, side }) => {
      const table = SideInput.table(side);
      return {
        out: main.process((_, ctx) => void tables.add(ctx.sideInput(table))).withSideInputs(table),
      };
    });
    for (const key of [1, 2, 3]) {
      await driver.push("side", [key, key]);
      await driver.push("main", key);
    }
    expect(tables.size).toBe(1);
  });
});

describe("table by event time", () => {
  const driveTable = (read) =>
    TestDriver.start(({ main, side }) => {
      const rates = SideInput.table(side, { byEventTime: true, name: "rates" });
      return {
        seen: main
          .process((key, ctx, out) => out.collect(read(ctx.sideInput(rates), key)))
          .withSideInputs(rates),
      };
    });

  test("shows each record the table as of its timestamp, whatever the order of arrival", async () => {
    const driver = await driveTable((rates) => [
      rates.size,
      rates.has("EUR"),
      Object.fromEntries(rates),
    ]);
    for (const time of [25, 9, 10, 30]) await driver.push("main", "", time);
    await driver.push("side", ["EUR", undefined], 30);
    await driver.push("side", ["EUR", 2], 20);
    await driver.push("side", ["EUR", 1], 10);
    await driver.push("side", ["GBP", 5], 25);
    await driver.watermark("side", 24);
    expect(driver.values("seen")).toEqual([]);
    await driver.restart();
    await driver.watermark("side", 30);
    expect(driver.values("seen")).toEqual([
      [2, true, { EUR: 2, GBP: 5 }],
      [0, false, {}],
      [1, true, { EUR: 1 }],
      [1, false, { GBP: 5 }],
    ]);
  });

  test("answers a late record while it can, and never wrongly", async () => {
    const driver = await driveTable((rates, key) => rates.get(key));
    await driver.push("side", ["GBP", 5], 0);
    await driver.push("side", ["EUR", 1], 10);
    await driver.push("side", ["EUR", 2], 20);
    await driver.watermark("side", 100);
    await driver.watermark("main", 50);
    await driver.restart();
    await driver.push("main", "EUR", 20);
    await driver.push("main", "GBP", 15);
    expect(driver.values("seen")).toEqual([2, 5]);
    await expect(driver.push("main", "EUR", 15)).rejects.toMatchObject(
      withCode("side-input-dropped", '"rates" as of 15 is no longer kept'),
    );
  });

  test("does not wait for changes that are idle, until they go on", async () => {
    const driver = await driveTable((rates, key) => rates.get(key));
    await driver.push("side", ["EUR", 1], 10);
    await driver.push("main", "EUR", 20);
    await driver.idle("side");
    await driver.restart();
    await driver.push("main", "EUR", 30);
    await driver.push("side", ["EUR", 2], 35);
    await driver.push("main", "EUR", 40);
    expect(driver.values("seen")).toEqual([1, 1]);
    await driver.watermark("side", 40);
    expect(driver.values("seen")).toEqual([1, 1, 2]);
  });

  test("refuses a change without a timestamp", async () => {
    const driver = await driveTable(() => 0);
    await expect(driver.push("side", ["EUR", 1])).rejects.toThrow(
      /"rates", a table by event time, needs timestamps/,
    );
  });
});

describe("refreshed", () => {
  const driveLoads = (load, options = {}) =>
    TestDriver.start(
      ({ main }) => ({
        seen: reading(
          main,
          SideInput.refreshed(load, { everyMs: 1000, name: "rates", ...options }),
        ),
      }),
      { patienceMs: 20 },
    );

  test("loads at each start and each interval, and keeps the last value through a failure", async () => {
    let loads = 0;
    const driver = await driveLoads(async () => {
      if (++loads === 3) throw new Error("offline");
      return loads;
    });
    for (const step of [0, 999, 1, 1000, 1000]) {
      await driver.advanceClock(step);
      await driver.push("main", "");
    }
    await driver.restart();
    await driver.push("main", "");
    expect(driver.values("seen").map(([, value]) => value)).toEqual([1, 1, 2, 2, 4, 5]);
    expect(driver.warnings()).toMatchObject([
      {
        code: "side-input-refresh-failed",
        message: expect.stringMatching(/"rates" keeps its last value.*offline/),
      },
    ]);
  });

  test("makes records wait for the first load, and never runs two loads at once", async () => {
    const pending = [];
    const driver = await driveLoads(() => new Promise((resolve) => pending.push(resolve)));
    await driver.push("main", "a");
    pending[0]("first");
    await driver.settle();
    await driver.advanceClock(1000);
    await driver.advanceClock(1000);
    await driver.push("main", "b");
    expect(driver.values("seen")).toEqual([
      ["a", "first"],
      ["b", "first"],
    ]);
    expect(pending).toHaveLength(2);
    expect(driver.warnings()[0].message).toMatch(/has not returned within 1000 ms/);
  });

  test("fails the job if the first load fails", async () => {
    const view = SideInput.refreshed(() => Promise.reject(new Error("offline")), {
      everyMs: 1000,
      name: "rates",
    });
    await expect(reading(environment().fromData([1]), view).executeAndCollect()).rejects.toThrow(
      /failed to load side input "rates": offline/,
    );
  });

  test("pauses the sources during the first load, lets the job end, and aborts the signal", async () => {
    let read = 0;
    let signal;
    const load = async (given) => {
      signal = given;
      while (read === 0) await new Promise(setImmediate);
      for (let turn = 0; turn < 20; turn++) await new Promise(setImmediate);
      return read;
    };
    const main = environment()
      .fromSequence(1, 1000)
      .map(() => ++read);
    const seen = await reading(
      main,
      SideInput.refreshed(load, { everyMs: 3_600_000 }),
    ).executeAndCollect();
    expect([seen.length, seen[0][1], signal.aborted]).toEqual([1000, 1, true]);
  });
});
