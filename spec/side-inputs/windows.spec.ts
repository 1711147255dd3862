import {
  CountEvictor,
  CountTrigger,
  EventTimeSessionWindows,
  GlobalWindows,
  PurgingTrigger,
  SideInput,
  SlidingEventTimeWindows,
  TumblingEventTimeWindows,
} from "distributary";
import { TestDriver } from "distributary/testing";
import { driveReader, sum, withCode } from "./support";

const tens = TumblingEventTimeWindows.of(10);
const hundreds = TumblingEventTimeWindows.of(100);

describe("a view of each window", () => {
  test("gives the window of the record's timestamp, once the side's watermark has passed it", async () => {
    const driver = await driveReader((side) => SideInput.list(side.windowAll(tens)));
    await driver.push("main", "a", 5);
    await driver.push("main", "b", 15);
    await driver.push("main", "c", 25);
    await driver.push("side", 1, 9);
    await driver.push("side", 2, 20);
    await driver.watermark("side", 8);
    expect(driver.take("seen")).toEqual([]);
    await driver.watermark("side", 9);
    expect(driver.take("seen")).toEqual([{ value: ["a", [1]], timestamp: 5 }]);
    await driver.restart();
    await driver.watermark("side", 29);
    expect(driver.values("seen").slice(1)).toEqual([
      ["b", []],
      ["c", [2]],
    ]);
  });

  test("gives the earliest sliding window, and nothing in a gap between windows", async () => {
    const seen = async (assigner, timestamps) => {
      const driver = await driveReader((side) => SideInput.list(side.windowAll(assigner)));
      for (const time of [-7, -2, 12, 17, 22, 27]) await driver.push("side", time, time);
      for (const time of timestamps) await driver.push("main", time, time);
      await driver.finish();
      return driver.values("seen").map(([, list]) => list);
    };
    expect(await seen(SlidingEventTimeWindows.of(10, 5), [24, 25, -1])).toEqual([
      [17, 22],
      [22, 27],
      [-7, -2],
    ]);
    expect(await seen(SlidingEventTimeWindows.of(3, 10, 1), [11, 14, 23])).toEqual([
      [12],
      [],
      [22],
    ]);
  });

  test("is ready at a window's first firing, and a later one replaces it", async () => {
    const driver = await driveReader((side) =>
      SideInput.aggregate(side.windowAll(tens).trigger(CountTrigger.of(2)), sum),
    );
    await driver.push("main", "a", 5);
    for (const value of [1, 2, 3]) await driver.push("side", value, 0);
    await driver.push("main", "b", 5);
    await driver.push("side", 4, 0);
    await driver.push("main", "c", 5);
    expect(driver.values("seen")).toEqual([
      ["a", 3],
      ["b", 3],
      ["c", 10],
    ]);
  });

  test("takes late firings within the side's allowed lateness", async () => {
    const driver = await driveReader((side) =>
      SideInput.list(side.windowAll(tens).allowedLateness(50)),
    );
    await driver.watermark("side", 20);
    await driver.push("main", "before", 5);
    await driver.push("side", 1, 5);
    await driver.push("main", "after", 5);
    expect(driver.values("seen")).toEqual([
      ["before", []],
      ["after", [1]],
    ]);
  });

  test("of count windows is the last full one", async () => {
    const driver = await driveReader((side) => SideInput.list(side.countWindowAll(2)));
    await driver.push("main", "a");
    for (const value of [1, 2, 3, 4, 5]) await driver.push("side", value);
    await driver.push("main", "b");
    expect(driver.values("seen")).toEqual([
      ["a", [1, 2]],
      ["b", [3, 4]],
    ]);
  });

  test("as a singleton fails at a window's second value, and names the window", async () => {
    const driver = await driveReader((side) =>
      SideInput.singleton(side.windowAll(tens), { name: "rate" }),
    );
    await driver.push("side", "x", 5);
    await driver.push("side", "y", 15);
    await driver.restart();
    await expect(driver.push("side", "z", 16)).rejects.toMatchObject(
      withCode(
        "side-input-many-values",
        /"rate" in the window \[10, 20\) .* two values: "y" and "z"/,
      ),
    );
  });

  test("as a singleton takes another value after a purge or an eviction", async () => {
    const each = CountTrigger.of(1);
    for (const keepOne of [
      (windows) => windows.trigger(PurgingTrigger.of(each)),
      (windows) => windows.trigger(each).evictor(CountEvictor.of(1)),
    ]) {
      const driver = await driveReader((side) =>
        SideInput.singleton(keepOne(side.windowAll(GlobalWindows.create()))),
      );
      await driver.push("side", 1);
      await driver.push("side", 2);
      await driver.push("main", "a");
      expect(driver.values("seen")).toEqual([["a", 2]]);
    }
  });

  test("refuses a record without a timestamp", async () => {
    const driver = await driveReader((side) =>
      SideInput.list(side.windowAll(tens), { name: "hourly" }),
    );
    await expect(driver.push("main", "a")).rejects.toThrow(
      /"hourly", which is read by event time, needs timestamps/,
    );
  });

  test("drops a window that the reader has left behind, and says so to a record that comes too late", async () => {
    const driver = await driveReader((side) =>
      SideInput.list(side.windowAll(tens), { name: "rate" }),
    );
    await driver.push("side", 1, 5);
    await driver.watermark("side", 100);
    await driver.watermark("main", 18);
    await driver.push("main", "a little late", 5);
    expect(driver.values("seen")).toEqual([["a little late", [1]]]);
    await driver.watermark("main", 19);
    await driver.restart();
    await expect(driver.push("main", "very late", 5)).rejects.toMatchObject(
      withCode("side-input-dropped", '"rate" in the window [0, 10) is no longer kept'),
    );
  });
});

describe("a window function", () => {
  const driveWindows = (configure) =>
    TestDriver.start(({ main, side }) => {
      const total = SideInput.aggregate(side.windowAll(hundreds), sum);
      return {
        seen: configure(main.keyBy(() => "k"))
          .process((_key, ctx, elements, out) => out.collect([elements, ctx.sideInput(total)]))
          .withSideInputs(total),
      };
    });

  test("reads the side window that holds its last millisecond, without waiting for later ones", async () => {
    const driver = await driveWindows((keyed) => keyed.window(tens));
    await driver.push("main", "a", 5);
    await driver.push("main", "b", 105);
    await driver.push("main", "c", 95);
    await driver.watermark("main", 150);
    await driver.push("main", "late", 120);
    await driver.push("side", 1, 50);
    await driver.push("side", 2, 150);
    await driver.watermark("side", 99);
    expect(driver.values("seen")).toEqual([
      [["a"], 1],
      [["c"], 1],
    ]);
    await driver.restart();
    await driver.finish();
    expect(driver.values("seen").slice(2)).toEqual([[["b"], 2]]);
  });

  test("of a session reads at the merged session's end", async () => {
    const driver = await driveWindows((keyed) => keyed.window(EventTimeSessionWindows.withGap(30)));
    await driver.push("main", "a", 60);
    await driver.push("main", "b", 80);
    await driver.watermark("main", Infinity);
    await driver.push("side", 1, 50);
    await driver.push("side", 2, 150);
    await driver.finish();
    expect(driver.values("seen")).toEqual([[["a", "b"], 2]]);
  });

  test("that fires early makes its records wait", async () => {
    const driver = await driveWindows((keyed) =>
      keyed.window(TumblingEventTimeWindows.of(150)).trigger(CountTrigger.of(1)),
    );
    await driver.push("main", "a", 5);
    await driver.push("side", 2, 150);
    await driver.watermark("side", 99);
    expect(driver.values("seen")).toEqual([]);
    await driver.watermark("side", 199);
    expect(driver.values("seen")).toEqual([[["a"], 2]]);
  });

  test("that fires for a late record waits for the view, which is kept that long", async () => {
    const driver = await driveWindows((keyed) => keyed.window(tens).allowedLateness(1000));
    await driver.watermark("main", 500);
    await driver.push("main", "a", 5);
    await driver.push("side", 1, 50);
    await driver.watermark("side", 99);
    await driver.watermark("main", 600);
    await driver.push("main", "b", 15);
    expect(driver.values("seen")).toEqual([
      [["a"], 1],
      [["b"], 1],
    ]);
  });
});
