import { DataGeneratorSource, OutputTag, RateLimiterStrategy } from "distributary";
import { TestDriver } from "distributary/testing";
import { environment } from "../support/jobs";

const startAt = (perSecond) =>
  TestDriver.start((_inputs, env) => ({
    main: env.fromSource(
      new DataGeneratorSource((index) => index, Infinity, RateLimiterStrategy.perSecond(perSecond)),
    ),
  }));

test("it makes a record for each index, and each is a value of its own", async () => {
  const reused = {};
  const source = new DataGeneratorSource((index) => Object.assign(reused, { index }), 1500);
  const records = await environment().env.fromSource(source).executeAndCollect();
  expect(records).toEqual(Array.from({ length: 1500 }, (_, index) => ({ index })));
});

test("an index that throws can become a dead letter", async () => {
  const { env } = environment();
  const failed = new OutputTag("failed");
  const main = env
    .fromSource(new DataGeneratorSource((index) => Number(6n / BigInt(index)), 3))
    .sideOutputErrors(failed);
  const outputs = await env.executeAndCollect({ main, failed: main.getSideOutput(failed) });
  expect(outputs).toMatchObject({ main: [6, 3], failed: [{ value: 0 }] });
});

test.each([
  [10, 99, 1],
  [10, 100, 2],
  [10, 1000, 11],
  [0.5, 2000, 2],
  [2000, 1000, 2001],
])("at %d a second, after %d ms there are %d records", async (perSecond, ms, count) => {
  const driver = await startAt(perSecond);
  await driver.advanceClock(ms);
  expect(driver.values("main")).toHaveLength(count);
  await driver.finish();
});

test("after a stall it makes up for one second at most", async () => {
  const driver = await startAt(10);
  await driver.advanceClock(60_000);
  expect(driver.values("main")).toHaveLength(12);
  await driver.finish();
});

test("a restart goes on at the next index", async () => {
  const driver = await startAt(10);
  await driver.advanceClock(200);
  await driver.restart();
  await driver.advanceClock(100);
  expect(driver.values("main")).toEqual([0, 1, 2, 3, 4]);
  await driver.finish();
});

test("a bad count or rate is refused", () => {
  expect(() => new DataGeneratorSource(String)).toThrow("The count");
  expect(() => new DataGeneratorSource(String, 5, 10)).toThrow("RateLimiterStrategy.perSecond(n)");
  expect(() => RateLimiterStrategy.perSecond(0)).toThrow("a positive number");
});
