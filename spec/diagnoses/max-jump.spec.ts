import { OutputTag, WatermarkStrategy } from "distributary";
import { byTs, environment } from "../support/jobs";
import { drive, HOUR, MINUTE, minutes, NOON, only } from "./support";

const ahead = new OutputTag<{ ts }>("ahead");
const timesOf = (records) => records.map(({ ts }) => ts);

const inOneBatch = (times) => ({
  bounded: true,
  open: () => ({
    listSplits: () => [{ id: "all", start: 0 }],
    openSplit() {
      const batches = [{ records: times.map((ts) => ({ ts })), positionAfter: (count) => count }];
      return { read: () => batches.pop() };
    },
  }),
});

test.each([
  ["a source", (env, source, strategy) => env.fromSource(source, strategy)],
  [
    "an operator",
    (env, source, strategy) => env.fromSource(source).assignTimestampsAndWatermarks(strategy),
  ],
])("%s sends offenders to the tag, and they make nothing late", async (_, stamp) => {
  const { env, warnings } = environment();
  const source = inOneBatch([0, 24 * HOUR, MINUTE, 2 * MINUTE, 25 * HOUR]);
  const stamped = stamp(env, source, byTs().withMaxJump(HOUR, ahead));
  const results = await env.executeAndCollect({
    windows: minutes(stamped),
    ahead: stamped.getSideOutput(ahead),
  });
  expect(timesOf(results.windows)).toEqual([0, MINUTE, 2 * MINUTE]);
  expect(timesOf(results.ahead)).toEqual([24 * HOUR, 25 * HOUR]);
  expect(warnings).toEqual([]);
});

test("without a tag an offender goes on, with a warning", async () => {
  const { env, warnings } = environment();
  const stamped = env.fromSource(inOneBatch([0, 24 * HOUR, MINUTE]), byTs().withMaxJump(HOUR));
  expect(timesOf(await minutes(stamped).executeAndCollect())).toEqual([0, MINUTE, 24 * HOUR]);
  expect(warnings).toEqual(only("timestamp-too-far-ahead", "Source", /is 24 h ahead/));
});

describe.each([false, true])("with a restart before each record: %s,", (restarts) => {
  async function offendersAmong(steps) {
    const driver = await drive((_, { input }) =>
      input.assignTimestampsAndWatermarks(byTs().withMaxJump(HOUR, ahead)).getSideOutput(ahead),
    );
    for (const { ts, afterMs = 0 } of steps) {
      await driver.advanceClock(afterMs);
      if (restarts) await driver.restart();
      await driver.push("input", { ts });
    }
    return timesOf(driver.values("out"));
  }

  test("the limit counts from the newest record that was accepted", async () => {
    const times = [NOON, NOON + HOUR, NOON, NOON + 2 * HOUR + 1, NOON + 2 * HOUR];
    expect(await offendersAmong(times.map((ts) => ({ ts })))).toEqual([NOON + 2 * HOUR + 1]);
  });

  test("a stream that has paused may be that much further on", async () => {
    const steps = [{ ts: 0 }, { ts: 7 * HOUR, afterMs: 5 * HOUR }, { ts: 6 * HOUR }];
    expect(await offendersAmong(steps)).toEqual([7 * HOUR]);
  });

  test("a real gap is believed after 100 records", async () => {
    const later = Array.from({ length: 110 }, (_, index) => ({ ts: NOON + index }));
    expect(await offendersAmong([{ ts: 0 }, ...later])).toEqual(timesOf(later.slice(0, 100)));
  });
});

test("bad arguments are refused", () => {
  expect(() => byTs().withMaxJump(0)).toThrow("The limit of withMaxJump");
  expect(() => byTs().withMaxJump(1, "ahead" as never)).toThrow("an OutputTag");
  expect(() => WatermarkStrategy.noWatermarks().withMaxJump(1)).toThrow("that makes watermarks");
});
