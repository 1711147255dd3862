import { eventScript } from "distributary/testing";
import fc from "fast-check";

const recordsOf = (script) =>
  script.map(({ action }) => action).filter(({ kind }) => kind === "record");
const timesOf = (script) => recordsOf(script).map(({ timestamp }) => timestamp);

function hasLateRecord(script) {
  let watermark = -Infinity;
  return script.some(({ action }) => {
    if (action.kind === "watermark") watermark = action.time;
    return action.timestamp <= watermark;
  });
}

function expectValid(script, { maxLength, maxGapMs, maxDelayMs, late }) {
  const times = timesOf(script);
  const leads = times.slice(1).map((time, index) => time - Math.max(...times.slice(0, index + 1)));
  const marks = script.flatMap(({ action }) => action.time ?? []);
  const rules = {
    isShort: times.length <= maxLength,
    keepsLimits: leads.every((lead) => lead <= maxGapMs && lead >= -maxDelayMs),
    watermarksRise: marks.every((time, index) => index === 0 || time > marks[index - 1]),
    isOnTime: late || !hasLateRecord(script),
    holdsItsTimes: recordsOf(script).every(({ value, timestamp }) => value.time === timestamp),
  };
  expect(Object.keys(rules).filter((name) => !rules[name])).toEqual([]);
}

const smallest = (scripts, fails) =>
  fc.check(fc.property(scripts, (script) => !fails(script))).counterexample[0].join(", ");

test.each([
  { maxLength: 20, maxGapMs: 1000, maxDelayMs: 300, late: false },
  { maxLength: 8, maxGapMs: 5, maxDelayMs: 5000, late: true },
  { maxLength: 10, maxGapMs: 864e5 * 100, maxDelayMs: 0, late: false },
  { maxLength: 6, maxGapMs: 0, maxDelayMs: 0, late: true },
])("scripts keep their limits, also while they shrink: %j", (options) => {
  const scripts = eventScript(
    (time) => fc.record({ time: fc.constant(time), n: fc.nat() }),
    options,
  );
  const seen = fc.sample(scripts, 100);
  for (let seed = 0; seed < 3; seed++) {
    const isBland = (script) =>
      seen.push(script) && !(script.length > 5 && timesOf(script).length < script.length);
    fc.check(fc.property(scripts, isBland), { seed });
  }
  expect(seen.length).toBeGreaterThan(110);
  for (const script of seen) expectValid(script, options);
});

test("scripts have disorder, watermarks and the edges of windows", () => {
  const scripts = fc.sample(eventScript(fc.nat()), 200);
  const share = (items, has) => items.filter(has).length / items.length;
  const isDisordered = (times) => times.some((time, index) => time < times[index - 1]);
  expect(share(scripts.map(timesOf), isDisordered)).toBeGreaterThan(0.5);
  expect(share(scripts, (script) => timesOf(script).length < script.length)).toBeGreaterThan(0.5);
  for (const edge of [999, 0, 1])
    expect(
      share(scripts.flatMap(timesOf), (time) => time > 1 && time % 1000 === edge),
    ).toBeGreaterThan(0.01);
});

test("with late, records fall behind a watermark even if they are in order", () => {
  const scripts = eventScript(fc.nat(), { late: true, maxDelayMs: 0 });
  expect(fc.sample(scripts, 100).filter(hasLateRecord).length).toBeGreaterThan(30);
  expect(smallest(scripts, hasLateRecord)).toBe("watermark(0), at(0, 0)");
});

test("length, times and records all shrink", () => {
  const fails = (script) =>
    recordsOf(script).some(({ value, timestamp }) => value >= 42 && timestamp % 1000 === 999);
  expect(smallest(eventScript(fc.nat(100)), fails)).toBe("at(999, 42)");
});

test.each([
  [[{ n: 1 }], "must be a fast-check arbitrary"],
  [[fc.nat(), { maxDelay: 5 }], 'but got "maxDelay"'],
  [[fc.nat(), { maxGapMs: -1 }], "maxGapMs must be zero or a positive"],
])("bad arguments are refused (%#)", (given, message) => {
  expect(() => eventScript(...given)).toThrow(message);
});
