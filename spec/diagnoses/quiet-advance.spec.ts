import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { FileSource } from "distributary";
import { scratchDirectory } from "../support/files";
import { byTs } from "../support/jobs";
import { drive, HOUR, liveSource, MINUTE, minutes, NOON, pass, SECOND } from "./support";

const strategy = byTs(5 * SECOND).withAdvanceWhenQuiet(10 * SECOND);

describe.each([
  ["a source", (env, source) => env.fromSource(source, strategy)],
  ["an operator", (env, source) => env.fromSource(source).assignTimestampsAndWatermarks(strategy)],
])("in %s", (_, stamp) => {
  async function start() {
    const source = liveSource();
    return { source, driver: await drive((env) => minutes(stamp(env, source))) };
  }

  test.each([false, true])("the last window closes on time (restarts: %s)", async (restarts) => {
    const { source, driver } = await start();
    await source.send(driver, NOON + 50 * SECOND);
    for (let second = 0; second < 15; second++) {
      expect(driver.values("out")).toEqual([]);
      await driver.advanceClock(100);
      if (restarts) await driver.restart();
      await driver.advanceClock(900);
    }
    expect(driver.values("out")).toEqual([{ ts: NOON + 50 * SECOND }]);
  });

  test("each record begins the wait anew", async () => {
    const { source, driver } = await start();
    for (let count = 0; count < 5; count++) {
      await source.send(driver, NOON + 59 * SECOND);
      await pass(driver, 9 * SECOND);
    }
    expect(driver.values("out")).toEqual([]);
  });

  test("time does not move on while a backlog is waiting", async () => {
    const { source, driver } = await start();
    await source.send(driver, NOON, { caughtUp: false });
    await driver.advanceClock(HOUR);
    await source.send(driver, NOON + 1);
    await pass(driver, 20 * SECOND);
    expect(driver.values("out")).toEqual([]);
    await driver.advanceClock(MINUTE);
    expect(driver.values("out")).toEqual([{ ts: NOON }]);
  });
});

test("a partition that never had a record is passed over by idleness", async () => {
  const source = liveSource(["used", "empty"]);
  const driver = await drive((env) =>
    minutes(env.fromSource(source, strategy.withIdleness(SECOND))),
  );
  await source.send(driver, NOON);
  await pass(driver, 65 * SECOND);
  expect(driver.values("out")).toEqual([{ ts: NOON }]);
});

test("a watched folder moves on between its files, also after a restart", async () => {
  const folder = scratchDirectory();
  writeFileSync(join(folder, "a.jsonl"), `{"ts":${NOON}}\n`);
  const source = FileSource.jsonLines(folder, { watchEveryMs: HOUR });
  const driver = await drive((env) => minutes(env.fromSource(source, strategy)));
  while (driver.counts()[0].recordsOut === 0) await driver.settle();
  await driver.restart();
  while (driver.values("out").length === 0) await driver.advanceClock(SECOND);
  expect(driver.values("out")).toEqual([{ ts: NOON }]);
});
