import { readFileSync } from "node:fs";
import { join } from "node:path";
import { MAX_TIMESTAMP, MIN_TIMESTAMP, StreamExecutionEnvironment } from "distributary";
import { TestDriver } from "distributary/testing";
import { declare } from "./jobs";

const endsOfTime = new Map([
  ["Infinity", MAX_TIMESTAMP],
  ["-Infinity", MIN_TIMESTAMP],
]);

const cases = readFileSync(join(__dirname, "cases.jsonl"), "utf8")
  .trim()
  .split("\n")
  .map((line) => JSON.parse(line, (_, value) => endsOfTime.get(value) ?? value));
const required = cases.filter(({ caveat }) => !caveat);
// Our rule for ties gives Flink's pick in the cases that show one.
const replayed = cases.filter(({ caveat, refused }) => !refused && (!caveat || caveat === "tie"));

const textOf = (to, value, timestamp) => {
  const steps = value.match && Object.entries(value.match).sort();
  const fields =
    typeof value === "object" ? Object.entries({ ...value, match: steps }).sort() : value;
  return JSON.stringify([to, fields, timestamp ?? null]);
};

async function replay({ job, steps }, afterStep) {
  let outputs;
  const driver = await TestDriver.start((inputs) => (outputs = declare(job, inputs[1])));
  const perform = (step) => {
    if ("clock" in step) return driver.setClock(step.clock);
    if ("watermark" in step) return driver.watermark("1", step.watermark);
    return driver.push("1", step.value, step.ts);
  };
  const [emitted, expected] = [[], []];
  for (const step of steps) {
    if (step.throws) {
      await expect(perform(step)).rejects.toThrow(/cannot skip/);
      break;
    }
    await perform(step);
    await afterStep(driver);
    const taken = Object.keys(outputs).flatMap((to) =>
      driver.take(to).map(({ value, timestamp }) => textOf(to, value, timestamp)),
    );
    emitted.push(taken.sort());
    expected.push((step.out ?? []).map(({ to, value, ts }) => textOf(to, value, ts)).sort());
  }
  expect(emitted).toEqual(expected);
  if (!steps.at(-1).throws) await driver.finish();
}

test("all the recorded cases are here", () => {
  expect([cases.length, required.length]).toEqual([569, 553]);
});

describe("gives Flink's output", () => {
  test.each(replayed)("$name", (recorded) => replay(recorded, () => {}));
});

describe("matches patterns as Flink does with a restart after every step", () => {
  test.each(replayed)("$name", (recorded) => replay(recorded, (driver) => driver.restart()));
});

describe("refuses what Flink refuses", () => {
  test.each(required.filter(({ refused }) => refused))("$name", ({ job }) => {
    const input = StreamExecutionEnvironment.getExecutionEnvironment().fromData([]);
    expect(() => declare(job, input)).toThrow(/^Step "|^The group that|must (be|name)/);
  });
});
