import { TumblingEventTimeWindows, WatermarkStrategy } from "distributary";
import { warningsFrom } from "../../lib/runners/flink/wire/totals";
import { Feed } from "../checkpoints/support";
import { SimulatedJob } from "./support/simulated-flink";

const byTime = WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((at) => at);
const count = { createAccumulator: () => 0, add: (_at, n) => n + 1, getResult: (n) => n };

function job(feed, { sizeMs = 10, key = () => 1, fold = (windows) => windows.sum() } = {}) {
  return (env) =>
    fold(env.fromSource(feed, byTime).keyBy(key).window(TumblingEventTimeWindows.of(sizeMs)))
      .uid("windows")
      .addSink(() => {});
}

let from;
beforeAll(async () => {
  const feed = new Feed(11, 12);
  const first = await SimulatedJob.start(job(feed), 1);
  await feed.handled();
  from = await first.checkpoint();
  await first.kill();
  // The simulation gives every job one id, by which a restore would pass for a restart.
  for (const part of [...from.stages.values()].flat(2)) {
    part.entries = part.entries.map((entry) => ({
      ...entry,
      value: entry.value.replace('"jobId":"job"', '"jobId":"earlier"'),
    }));
  }
});

async function resume(changes, jobFile = {}) {
  const build = job(new Feed(11, 12, 13).end(), changes);
  const totals = await (await SimulatedJob.start(build, 1, { from, jobFile })).finish();
  return warningsFrom(totals).map(({ code }) => code);
}

test("on a cluster, an unchanged job resumes without a warning", async () => {
  expect(await resume({})).toEqual([]);
});

test.each([
  ["operator-changed", { sizeMs: 20 }],
  ["key-type-changed", { key: () => "1" }],
])("on a cluster, %s is a warning, and fails a strict job", async (code, changes) => {
  expect(await resume(changes)).toEqual([code]);
  await expect(resume(changes, { strict: true })).rejects.toThrow(code);
});

test("on a cluster, state that would give garbage is refused, or dropped", async () => {
  const changes = { fold: (windows) => windows.aggregate(count) };
  await expect(resume(changes)).rejects.toThrow("saved with results of reduce");
  expect(await resume(changes, { allowNonRestoredState: true })).toEqual(["state-dropped"]);
});
