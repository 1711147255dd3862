import { TumblingProcessingTimeWindows, WatermarkStrategy } from "distributary";
import { byTs, deferred } from "../support/jobs";
import { drive, liveSource, MINUTE, minutes, NOON, pass, SECOND } from "./support";

describe("there is no diagnosis for a job", () => {
  async function expectNone(driver) {
    await pass(driver, 3 * MINUTE);
    expect(driver.warnings()).toEqual([]);
  }

  test("that is slow", async () => {
    const source = liveSource();
    const driver = await drive((env) => minutes(env.fromSource(source, byTs(5 * SECOND))));
    for (let ts = NOON; ts < NOON + 5 * MINUTE; ts += 50 * SECOND) {
      await source.send(driver, ts);
      await pass(driver, 50 * SECOND);
    }
    expect(driver.values("out")).toHaveLength(4);
    expect(driver.warnings()).toEqual([]);
  });

  test("that has had no record yet", async () => {
    await expectNone(await drive((env) => minutes(env.fromSource(liveSource(), byTs()))));
  });

  test.each([
    ["that is quiet, and follows the clock", byTs().withAdvanceWhenQuiet(SECOND), true],
    ["that waits for a backlog", byTs(), false],
  ])("%s", async (_, strategy, caughtUp) => {
    const source = liveSource();
    const driver = await drive((env) => minutes(env.fromSource(source, strategy)));
    await source.send(driver, NOON, { caughtUp });
    await expectNone(driver);
  });

  test("whose bounded source takes its time, without watermarks", async () => {
    const source = liveSource(["only"], { bounded: true });
    const strategy = WatermarkStrategy.noWatermarks().withTimestampAssigner(() => NOON);
    const driver = await drive((env) => minutes(env.fromSource(source, strategy)));
    await source.send(driver, NOON);
    await expectNone(driver);
  });

  test("that a sink holds up", async () => {
    const source = liveSource();
    const driver = await drive((env) => {
      const records = env.fromSource(source, byTs());
      records.addSink(() => deferred().promise);
      return minutes(records);
    });
    await source.send(driver, NOON, { copies: 10_000 });
    await expectNone(driver);
  });

  test("that makes its watermarks later, has rules outside event time, or needs none", async () => {
    const driver = await drive((env) => {
      const stamped = env.fromSource(liveSource()).assignTimestampsAndWatermarks(byTs());
      const rules = env.fromSource(liveSource(), WatermarkStrategy.outsideEventTime());
      const byClock = env.fromSource(liveSource()).windowAll(TumblingProcessingTimeWindows.of(5));
      return minutes(stamped.union(rules)).union(byClock.reduce((first) => first));
    });
    await expectNone(driver);
  });
});
