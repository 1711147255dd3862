import { WatermarkStrategy } from "distributary";
import { byTs } from "../support/jobs";
import { codesOf, drive, liveSource, MINUTE, minutes, NOON, only, pass, SECOND } from "./support";

const stalled = (operator, pattern) => only("event-time-stalled", operator, pattern);
const stampsOnly = WatermarkStrategy.noWatermarks<{ ts }>().withTimestampAssigner(({ ts }) => ts);

test("names the partition that holds windows back, and since when, once", async () => {
  const source = liveSource(["orders-0", "orders-1"]);
  const driver = await drive((env) => {
    const orders = env.fromSource(source, byTs());
    return minutes(orders).union(minutes(orders).name("more minutes"));
  });
  await source.send(driver, NOON, { split: "orders-1" });
  await source.send(driver, NOON + 5 * MINUTE, { split: "orders-0" });
  await pass(driver, 25 * SECOND);
  expect(driver.warnings()).toEqual([]);
  await pass(driver, 3 * MINUTE);
  expect(driver.warnings()).toEqual(
    stalled(
      "Live",
      /^Windows of "minutes".*11:59:59.999Z\) since 1970-01-01T00:00:01.000Z \(30 s\). The split "orders-1" of "Live" holds it back.*withIdleness/,
    ),
  );
});

test("names the input that holds timers back, and not one that is idle", async () => {
  const setTimer = (_, ctx) => ctx.timerService().registerEventTimeTimer(100);
  const driver = await drive((_, { asleep, silent, busy }) =>
    asleep
      .union(silent, busy)
      .map((key) => key)
      .keyBy((key) => key)
      .process(setTimer)
      .name("alarms"),
  );
  await driver.idle("asleep");
  await driver.push("busy", "key", 1);
  await driver.watermark("busy", 500);
  await pass(driver, MINUTE);
  expect(driver.warnings()).toEqual(
    stalled("Input(silent)", /^Timers of "alarms".*has not begun.*holds it back, while/),
  );
});

test.each([
  ["a source is quiet", false, /"Live" is quiet.*withAdvanceWhenQuiet/],
  ["timestamps stand still", true, /Records still come, but none from "Live" is newer/],
])("says that %s, once a window is a minute overdue", async (_, keepsSending, pattern) => {
  const source = liveSource();
  const driver = await drive((env) => minutes(env.fromSource(source, byTs())));
  await source.send(driver, NOON);
  await pass(driver, 110 * SECOND);
  if (keepsSending) await source.send(driver, NOON);
  expect(driver.warnings()).toEqual([]);
  await pass(driver, 20 * SECOND);
  expect(driver.warnings()).toEqual(stalled("Live", pattern));
});

describe("a stream without watermarks", () => {
  test.each([
    ["Live", (env, source) => env.fromSource(source, stampsOnly)],
    [
      "Timestamps",
      (env, source) => env.fromSource(source).assignTimestampsAndWatermarks(stampsOnly),
    ],
  ])("that is endless is reported at the start, at %s, and not again", async (name, stamped) => {
    const source = liveSource();
    const driver = await drive((env) => minutes(stamped(env, source).map((record) => record)));
    expect(driver.warnings()).toEqual(only("no-watermarks", name, /never moves for "minutes"/));
    await source.send(driver, NOON);
    await pass(driver, MINUTE);
    expect(codesOf(driver.warnings())).toEqual(["no-watermarks"]);
  });

  test("is reported later if only a timer shows that they are needed", async () => {
    const source = liveSource();
    const setTimer = ({ ts }, ctx) => ctx.timerService().registerEventTimeTimer(ts);
    const driver = await drive((env) =>
      env
        .fromSource(source)
        .keyBy(() => 1)
        .process(setTimer),
    );
    await source.send(driver, NOON);
    expect(driver.warnings()).toEqual([]);
    await pass(driver, MINUTE);
    expect(driver.warnings()).toEqual(stalled("Live", /"Live" makes no watermarks/));
  });
});
