import { readFileSync } from "node:fs";
import { join } from "node:path";
import { StreamExecutionEnvironment } from "distributary";
import { Pipeline } from "distributary/beam";
import { TestDriver } from "distributary/testing";
import { inEachWarmUpMode } from "../../support/warm-up";
import { combineRows, latestRows, sideInputRows } from "./pipelines";

const codes = {
  emptySingleton: "side-input-empty",
  manySingleton: "side-input-many-values",
  duplicateKey: "side-input-repeated-key",
  globalMainWindowedSide: "side-input-needs-time",
  sessionSide: "side-input-unsupported-windows",
  defaultsNeedGlobalWindow: "beam-defaults-need-global-window",
  incompatibleWindows: "beam-incompatible-windows",
};

function casesIn(file) {
  const lines = readFileSync(join(__dirname, file), "utf8").trimEnd().split("\n");
  return lines.map((line) => JSON.parse(line));
}

const asMultiset = (rows) =>
  rows.map(({ value, ts, window, sides }) => JSON.stringify([value, ts, window, sides])).sort();

async function check({ expected, error }, run) {
  const outcome = await run().then(
    (rows) => ({ rows: asMultiset(rows) }),
    (thrown) => ({ error: (thrown.cause ?? thrown).code ?? thrown }),
  );
  expect(outcome).toEqual(error ? { error: codes[error] } : { rows: asMultiset(expected) });
}

for (const [file, rowsOf] of [
  ["side-inputs.jsonl", sideInputRows],
  ["combine.jsonl", combineRows],
])
  inEachWarmUpMode(file, () => {
    test.each(casesIn(file))("$name", async (recorded) => {
      for (const mode of ["STREAMING", "BATCH"] as const) {
        await check(recorded, async () => {
          const env = StreamExecutionEnvironment.getExecutionEnvironment({ strict: true });
          const pipeline = Pipeline.create(env.setRuntimeMode(mode));
          return (await pipeline.runAndCollect({ rows: rowsOf(pipeline, recorded) })).rows;
        });
      }
    });
  });

inEachWarmUpMode("latest.jsonl", () => {
  test.each(casesIn("latest.jsonl"))("$name", async (recorded) => {
    for (const restarts of [false, true]) {
      await check(recorded, async () => {
        const driver = await TestDriver.start(({ main, side }, env) => {
          const pipeline = Pipeline.create(env);
          const [mains, sides] = [main, side].map((stream) => pipeline.fromDataStream(stream));
          return { rows: latestRows(mains, sides, recorded).toDataStream() };
        });
        for (const { input, value, ts } of recorded.events) {
          await driver.push(input, value, ts);
          if (restarts) await driver.restart();
        }
        await driver.finish();
        return driver.values("rows");
      });
    }
  });
});
