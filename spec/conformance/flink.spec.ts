import { readFileSync } from "node:fs";
import { join } from "node:path";
import { MAX_TIMESTAMP, MIN_TIMESTAMP, StreamExecutionEnvironment } from "distributary";
import { TestDriver } from "distributary/testing";
import { inEachWarmUpMode } from "../support/warm-up";
import { jobs } from "./flink-jobs";

const endsOfTime = new Map([
  ["Infinity", MAX_TIMESTAMP],
  ["-Infinity", MIN_TIMESTAMP],
]);

const cases = Object.keys(jobs).flatMap((kind) =>
  readFileSync(join(__dirname, "flink", `${kind}.jsonl`), "utf8")
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line, (_, value) => endsOfTime.get(value) ?? value)),
);
const refusedCases = cases.filter(({ refused }) => refused);
const replayedCases = cases.filter(({ refused }) => !refused);

const withSortedKeys = (_, value) =>
  typeof value === "object" && value !== null && !Array.isArray(value)
    ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
    : value;
const comparable = (records) =>
  records.map((record) => JSON.stringify(record, withSortedKeys)).sort();

async function replay({ job, steps }, afterStep) {
  let outputs;
  const driver = await TestDriver.start((inputs) => (outputs = jobs[job.kind](job, inputs)));
  for (const [index, step] of steps.entries()) {
    if ("clock" in step) await driver.setClock(step.clock);
    else if ("watermark" in step) await driver.watermark(String(step.in), step.watermark);
    else await driver.push(String(step.in), step.value, step.ts);
    await afterStep(driver);

    const emitted = Object.keys(outputs).flatMap((to) =>
      driver.take(to).map(({ value, timestamp }) => ({ to, value, ts: timestamp ?? null })),
    );
    expect({ step: index, out: comparable(emitted) }).toEqual({
      step: index,
      out: comparable(step.out ?? []),
    });
  }
  await driver.finish();
}

test("all the recorded cases are here", () => {
  expect(cases).toHaveLength(598);
});

inEachWarmUpMode("gives Flink's output", () => {
  test.each(replayedCases)("$job.kind: $name", (recorded) => replay(recorded, () => {}));
});

describe("gives Flink's output with a restart after every step", () => {
  test.each(replayedCases)("$job.kind: $name", (recorded) =>
    replay(recorded, (driver) => driver.restart()),
  );
});

describe("refuses what Flink refuses", () => {
  test.each(refusedCases)("$job.kind: $name", ({ job }) => {
    const env = StreamExecutionEnvironment.getExecutionEnvironment();
    const inputs = { 1: env.fromData([]), 2: env.fromData([]) };
    expect(() => jobs[job.kind](job, inputs)).toThrow(/must be|cannot/);
  });
});
