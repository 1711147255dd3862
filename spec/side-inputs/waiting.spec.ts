import { OutputTag, SideInput, TumblingEventTimeWindows, type FailedRecord } from "distributary";
import { TestDriver } from "distributary/testing";
import { driveReader, reading, withCode } from "./support";

const tens = TumblingEventTimeWindows.of(10);

/** A record `[domain, time]` sets a timer. Records and timers say what they read. */
const driveTimers = (viewOf) =>
  TestDriver.start(({ main, side }) => {
    const view = viewOf(side);
    const log = main
      .keyBy(() => "k")
      .process<string>({
        processElement([domain, time], ctx, out) {
          if (domain) ctx.timerService()[`register${domain}TimeTimer`](time);
          out.collect(`record sees ${ctx.sideInput(view)}`);
        },
        onTimer: (time, ctx, out) => out.collect(`timer ${time} sees ${ctx.sideInput(view)}`),
      })
      .withSideInputs(view);
    return { log };
  });

const sideWindow = async (driver, value, start) => {
  await driver.push("side", value, start);
  await driver.watermark("side", start + 9);
};

describe("waiting records", () => {
  test("are not overtaken by a record whose view is ready", async () => {
    const driver = await driveReader((side) => SideInput.list(side.windowAll(tens)));
    await driver.watermark("side", 9);
    await driver.push("main", "first", 15);
    await driver.push("main", "second", 5);
    expect(driver.values("seen")).toEqual([]);
    await driver.watermark("side", 19);
    expect(driver.values("seen").map(([value]) => value)).toEqual(["first", "second"]);
  });

  const driveDownstream = () =>
    TestDriver.start(({ main, side }) => ({
      counts: reading(main, SideInput.list(side.windowAll(tens)))
        .map(() => 1)
        .windowAll(tens)
        .sum(),
    }));

  test("hold the watermark back, but no further than their own time", async () => {
    const driver = await driveDownstream();
    await driver.watermark("side", 9);
    await driver.push("main", "passes", 5);
    await driver.push("main", "waits", 15);
    await driver.watermark("main", 100);
    expect(driver.take("counts")).toEqual([{ value: 1, timestamp: 9 }]);
    await driver.restart();
    await driver.watermark("side", 19);
    expect(driver.take("counts")).toEqual([{ value: 1, timestamp: 19 }]);
    expect(driver.warnings()).toEqual([]);
  });

  test("keep their stream from counting as idle", async () => {
    const driver = await TestDriver.start((inputs) => ({
      counts: reading(inputs.main, SideInput.latest(inputs.side))
        .map(() => 1)
        .union(inputs.other)
        .windowAll(tens)
        .reduce((a, b) => a + b),
    }));
    await driver.push("main", "waits", 5);
    await driver.idle("main");
    await driver.watermark("other", 100);
    await driver.restart();
    await driver.push("side", 0);
    expect(driver.values("counts")).toEqual([1]);
  });

  test("are reported after a long wait, with the view and their number", async () => {
    const driver = await driveReader((side) =>
      SideInput.list(side.windowAll(tens), { name: "rates" }),
    );
    for (const time of [11, 12, 25]) await driver.push("main", "", time);
    await driver.advanceClock(29_999);
    expect(driver.warnings()).toEqual([]);
    await driver.advanceClock(1);
    expect(driver.warnings()).toMatchObject([
      {
        code: "side-input-waiting",
        message: expect.stringMatching(
          /"rates" in the window \[10, 20\) has not been ready.* 3 records are waiting/,
        ),
      },
    ]);
  });
});

describe("timers", () => {
  const windowed = (side) => SideInput.list(side.windowAll(tens));

  test("of event time read at their own time, and wait for that", async () => {
    const driver = await driveTimers(windowed);
    await sideWindow(driver, "A", 0);
    await driver.push("main", ["Event", 8], 1);
    await driver.push("main", ["Event", 15], 2);
    await driver.watermark("main", 100);
    expect(driver.values("log").slice(2)).toEqual(["timer 8 sees A"]);
    await driver.restart();
    await sideWindow(driver, "B", 10);
    expect(driver.values("log").slice(3)).toEqual(["timer 15 sees B"]);
  });

  test.each([
    ["Event", (driver) => driver.watermark("main", 8)],
    ["Processing", (driver) => driver.setClock(8)],
  ])("of %s time fire after the records that came before them", async (domain, makeDue) => {
    const driver = await driveTimers(windowed);
    await sideWindow(driver, "A", 0);
    await driver.push("main", [domain, 8], 1);
    await driver.push("main", [], 15);
    await makeDue(driver);
    await driver.push("main", [], 25);
    expect(driver.values("log")).toEqual(["record sees A"]);
    await sideWindow(driver, "B", 10);
    expect(driver.values("log").slice(1)).toEqual(["record sees B", "timer 8 sees A"]);
  });

  test("of processing time fire as far as the view is ready", async () => {
    const driver = await driveTimers(windowed);
    await sideWindow(driver, "A", 0);
    await driver.push("main", ["Processing", 8], 1);
    await driver.push("main", ["Processing", 15], 1);
    await driver.setClock(50);
    expect(driver.values("log").slice(2)).toEqual(["timer 8 sees A"]);
    await driver.advanceClock(0);
    await sideWindow(driver, "B", 10);
    expect(driver.values("log").slice(3)).toEqual(["timer 15 sees B"]);
  });
});

describe("a timeout", () => {
  test("gives each record the default when it has waited that long, also over a restart", async () => {
    const driver = await driveReader((side) =>
      SideInput.singleton(side, { default: 0, timeoutMs: 100 }),
    );
    await driver.push("main", "a");
    await driver.advanceClock(60);
    await driver.push("main", "b");
    await driver.restart();
    await driver.advanceClock(40);
    expect(driver.values("seen")).toEqual([["a", 0]]);
    await driver.push("side", 7);
    await driver.end("side");
    expect(driver.values("seen")).toEqual([
      ["a", 0],
      ["b", 7],
    ]);
  });

  test("fails the job if the view has no default", async () => {
    const driver = await driveReader((side) =>
      SideInput.list(side, { name: "codes", timeoutMs: 100 }),
    );
    await driver.push("main", "a");
    await expect(driver.advanceClock(100)).rejects.toMatchObject({
      record: "a",
      ...withCode("side-input-timeout", '"codes" was not ready within 100 ms'),
    });
  });

  test("makes a dead letter, although another view would wait for ever", async () => {
    const failed = new OutputTag<FailedRecord>("failed");
    const driver = await TestDriver.start(({ main, side }) => ({
      failed: reading(main, SideInput.list(side))
        .withSideInputs(SideInput.set(side, { timeoutMs: 100 }))
        .sideOutputErrors(failed)
        .getSideOutput(failed),
    }));
    await driver.push("main", "a", 5);
    await driver.advanceClock(100);
    expect(driver.values("failed")).toMatchObject([{ value: "a", timestamp: 5 }]);
  });

  test("also ends the wait of a timer", async () => {
    const driver = await driveTimers((side) =>
      SideInput.singleton(side.windowAll(tens), { default: "nothing", timeoutMs: 100 }),
    );
    await sideWindow(driver, "A", 0);
    await driver.push("main", ["Event", 15], 1);
    await driver.setClock(1000);
    await driver.watermark("main", 20);
    await driver.advanceClock(99);
    expect(driver.values("log")).toEqual(["record sees A"]);
    await driver.advanceClock(1);
    expect(driver.values("log").slice(1)).toEqual(["timer 15 sees nothing"]);
  });
});
