import { DataGeneratorSource, RateLimiterStrategy } from "distributary";
import { TestDriver } from "distributary/testing";

test("an endless source with a rate limit follows the clock, also with no patience", async () => {
  const source = new DataGeneratorSource((n) => n, Infinity, RateLimiterStrategy.perSecond(1000));
  const topology = (_inputs, env) => ({ numbers: env.fromSource(source) });
  const driver = await TestDriver.start(topology, { patienceMs: 0 });
  expect(driver.take("numbers")).toHaveLength(1);
  await driver.advanceClock(1000);
  expect(driver.take("numbers")).toHaveLength(1000);
  await driver.finish();
});
