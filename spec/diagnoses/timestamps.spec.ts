import { OutputTag } from "distributary";
import { byTs, environment } from "../support/jobs";
import { codesOf, drive, HOUR, MINUTE, minutes, NOON, only, SECOND } from "./support";

async function warningsFor(times, disorderMs = 0) {
  const { env, warnings } = environment();
  const late = new OutputTag("late");
  const records = env.fromData(times.map((ts) => ({ ts })));
  const windows = minutes(records.assignTimestampsAndWatermarks(byTs(disorderMs)), late);
  await env.executeAndCollect({ windows, late: windows.getSideOutput(late) });
  return warnings;
}

const run = (from, count) => Array.from({ length: count }, (_, index) => from + index);

describe("timestamps", () => {
  test.each([
    ["seconds", NOON / 1000, "Multiply"],
    ["microseconds", NOON * 1000, "Divide"],
  ])("in %s are reported", async (unit, first, remedy) => {
    const pattern = new RegExp(`look like ${unit}.* is 2026-05-04T12:00:00.000Z. ${remedy}`);
    expect(await warningsFor(run(first, 3))).toEqual(only("timestamp-unit", "Timestamps", pattern));
  });

  test.each([0, -5, 1e6, 1e9, 1e10, NOON])("from %d on are not", async (first) => {
    expect(await warningsFor(run(first, 3))).toEqual([]);
  });

  test("that are missing are reported, also where the error becomes a dead letter", async () => {
    const { env, warnings } = environment();
    const errors = new OutputTag("errors");
    const windows = minutes(env.fromData([1, 2]).name("numbers").map(String)).sideOutputErrors(
      errors,
    );
    expect(await windows.getSideOutput(errors).executeAndCollect()).toHaveLength(2);
    expect(warnings).toEqual(only("no-timestamps", "minutes", /from "numbers" have no timestamps/));
  });
});

describe("a record that makes the watermark jump", () => {
  test.each([
    ["by years", [NOON, NOON + 24 * 3650 * HOUR, ...run(NOON, 3)], "10 years"],
    ["by minutes", [NOON, NOON + 10 * MINUTE, ...run(NOON, 20)], "10 min"],
    ["as the first of all", [NOON + 72 * HOUR, ...run(NOON, 3)], "3 days"],
  ])("%s is named", async (_, times, jump) => {
    const pattern = new RegExp(`jump by ${jump}.*\\{ ts: ${Math.max(...times)} \\}.*withMaxJump`);
    expect(await warningsFor(times)).toEqual(only("watermark-jumped", "minutes", pattern));
  });

  test("is not blamed for a step within the disorder that the strategy expects", async () => {
    const times = [NOON, NOON + 4 * HOUR, ...run(NOON - 14 * HOUR, 30)];
    expect(await warningsFor(times, 15 * HOUR)).toEqual([]);
  });

  test("is named when watermarks come at an interval", async () => {
    const late = new OutputTag("late");
    const driver = await drive((env, { input }) => {
      env.getConfig().setAutoWatermarkInterval(SECOND);
      return minutes(input.assignTimestampsAndWatermarks(byTs()), late).getSideOutput(late);
    });
    for (const batch of [[NOON], [NOON + 1, NOON + 5 * HOUR, NOON + 2], run(NOON + 3, 3)]) {
      for (const ts of batch) await driver.push("input", { ts });
      await driver.advanceClock(SECOND);
    }
    const pattern = new RegExp(`jump by 5 h.*ts: ${NOON + 5 * HOUR}`);
    expect(driver.warnings()).toEqual(only("watermark-jumped", "minutes", pattern));
  });

  test("is named once, however often it happens", async () => {
    const times = [0, 5, 10].flatMap((hour) => [
      NOON + hour * HOUR,
      ...run(NOON + (hour - 5) * HOUR, 30),
    ]);
    expect(codesOf(await warningsFor(times))).toEqual(["watermark-jumped"]);
  });

  test.each([
    ["a gap in the data", [NOON, ...run(NOON + 9 * HOUR, 30)]],
    ["a straggler after a gap", [NOON, NOON + 9 * HOUR, NOON + 1, ...run(NOON + 9 * HOUR, 30)]],
    ["a burst of old records", [NOON, NOON + SECOND, ...run(NOON - 9 * HOUR, 30)]],
    ["old records after a gap", [NOON, NOON + 9 * HOUR, ...run(NOON - 9 * HOUR, 30)]],
  ])("is not seen in %s", async (_, times) => {
    expect(await warningsFor(times)).toEqual([]);
  });
});
