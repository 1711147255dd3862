import { TumblingEventTimeWindows } from "distributary";
import { TestDriver } from "distributary/testing";

export const [SECOND, MINUTE, HOUR] = [1000, 60_000, 3_600_000];
export const NOON = Date.parse("2026-05-04T12:00:00Z");

/** Windows of a minute, named "minutes", that emit their first record. */
export const minutes = (stream, late = undefined) => {
  const windowed = stream.windowAll(TumblingEventTimeWindows.of(MINUTE));
  return (late ? windowed.sideOutputLateData(late) : windowed)
    .reduce((first) => first)
    .name("minutes");
};

/** An endless source whose splits get their records from the test. */
export function liveSource(ids = ["only"], traits = {}) {
  const logs = new Map(ids.map((id) => [id, { records: [], caughtUp: true, wake() {} }]));
  const openSplit = (id, position) => ({
    async read() {
      const log = logs.get(id);
      while (position === log.records.length)
        await new Promise((wake) => (log.wake = wake as never));
      const [from, records] = [position, log.records.slice(position)];
      position = log.records.length;
      return { records, caughtUp: log.caughtUp, positionAfter: (count) => from + count };
    },
  });
  return {
    name: "Live",
    bounded: false,
    open: () => ({ listSplits: () => ids.map((id) => ({ id, start: 0 })), openSplit }),
    ...traits,
    async send(driver, ts, { split = ids[0], caughtUp = true, copies = 1 } = {}) {
      const log = Object.assign(logs.get(split), { caughtUp });
      log.records.push(...Array(copies).fill({ ts }));
      log.wake();
      await driver.settle();
    },
  };
}

/** A driver for a topology with the one output "out". */
export const drive = (build) =>
  TestDriver.start((inputs, env) => ({ out: build(env, inputs) }), { patienceMs: 20 });

/** Lets time pass a second at a time, as it does outside tests. */
export async function pass(driver, ms) {
  for (let passed = 0; passed < ms; passed += SECOND) await driver.advanceClock(SECOND);
}

export const codesOf = (warnings) => warnings.map(({ code }) => code);

/** Matches a list of this one warning. */
export const only = (code, operator, pattern) => [
  { code, operator, message: expect.stringMatching(pattern) },
];
