import { existsSync, readdirSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { FileSink, TumblingEventTimeWindows, WatermarkStrategy } from "distributary";
import {
  Count,
  countWords,
  environment,
  Feed,
  folders,
  linesIn,
  nextCheckpoint,
  until,
} from "./support";

const NEVER = 3_600_000;

async function startCounting({ directory, out }, feed, intervalMs = 5) {
  const { env, ...rest } = environment();
  env.enableCheckpointing(intervalMs, { directory });
  countWords(env, feed).sinkTo(FileSink.lines(out)).uid("out");
  return { job: await env.executeAsync(), ...rest };
}

test("a job started on a checkpoint resumes from it, and says so", async () => {
  const place = folders();
  const feed = new Feed();
  const first = await startCounting(place, feed);
  await feed.add("a", "b", "a");
  await nextCheckpoint(first.job);
  await first.job.cancel();
  expect(first.warnings).toEqual([]);

  feed.records.push("a", "b");
  const second = await startCounting(place, feed.end());
  await second.job.getJobExecutionResult();
  expect(linesIn(place.out)).toEqual(["a1", "b1", "a2", "a3", "b2"]);
  expect(second.warnings).toEqual([
    { code: "resumed", message: expect.stringContaining(place.directory) },
  ]);
});

test("output waits for a checkpoint, and what none covers is written by the next run", async () => {
  const place = folders();
  const feed = new Feed("a", "a");
  const { job } = await startCounting(place, feed, NEVER);
  await feed.handled();
  await job.cancel();
  expect(linesIn(place.out)).toEqual([]);

  await (await startCounting(place, feed.end(), NEVER)).job.getJobExecutionResult();
  expect(linesIn(place.out)).toEqual(["a1", "a2"]);
});

test("a finished job keeps its last checkpoint, so running it again emits nothing", async () => {
  const { directory } = folders();
  const run = async () => {
    const { env, warnings } = environment();
    env.enableCheckpointing(NEVER, { directory: pathToFileURL(directory).href });
    const sums = env
      .fromData([1, 2, 13])
      .assignTimestampsAndWatermarks(
        WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((time) => time),
      )
      .windowAll(TumblingEventTimeWindows.of(10))
      .reduce((a, b) => a + b)
      .uid("sums");
    return [await sums.executeAndCollect(), warnings.map(({ message }) => message)];
  };
  expect(await run()).toEqual([[3, 13], []]);
  expect(await run()).toEqual([[], [expect.stringContaining("when the job had finished")]]);
  expect(await run()).toEqual([[], [expect.stringContaining("when the job had finished")]]);
  expect(readdirSync(directory).sort()).toEqual(["checkpoint.json", "has-checkpoint"]);
});

test("a clean stop takes a last checkpoint, and commits with it", async () => {
  const place = folders();
  const feed = new Feed("a", "a");
  const { job } = await startCounting(place, feed, NEVER);
  await feed.handled();
  await job.stop();
  expect([job.status().state, linesIn(place.out)]).toEqual(["finished", ["a1", "a2"]]);

  feed.records.push("a");
  await (await startCounting(place, feed.end(), NEVER)).job.getJobExecutionResult();
  expect(linesIn(place.out)).toEqual(["a1", "a2", "a3"]);
});

test("a clean stop without checkpoints publishes what the sinks hold", async () => {
  const { out } = folders();
  const feed = new Feed("a", "a");
  const { env } = environment();
  countWords(env, feed).sinkTo(FileSink.lines(out, { rollEveryMs: NEVER }));
  const job = await env.executeAsync();
  await feed.handled();
  await job.stop();
  expect([job.status().checkpoints, linesIn(out)]).toEqual([undefined, ["a1", "a2"]]);
});

test("a live source's first position is kept before any record is read", async () => {
  const { directory } = folders();
  const opened = [];
  const run = async (latestOffset) => {
    const { env } = environment();
    const openSplit = (_id, position) => {
      opened.push(position);
      return { read: () => new Promise(() => {}) };
    };
    const listSplits = () => [{ id: "topic", start: latestOffset }];
    env.enableCheckpointing(NEVER, { directory });
    env.fromSource({ bounded: false, open: () => ({ listSplits, openSplit }) }).print();
    const job = await env.executeAsync();
    await until(() => opened.length > 0 && existsSync(`${directory}/checkpoint.json`));
    await job.cancel();
    return opened.pop();
  };
  expect([await run(7), await run(99)]).toEqual([7, 7]);
});

test("the status lists recent checkpoints", async () => {
  const { job } = await startCounting(folders(), new Feed("a"));
  await nextCheckpoint(job);
  await job.cancel();
  const { completed, failed, recent } = job.status().checkpoints;
  expect([failed, recent.at(-1).id]).toEqual([0, completed]);
  expect(recent[0].bytes).toBeGreaterThan(0);
  expect(recent[0].durationMs).toBeGreaterThanOrEqual(recent[0].pauseMs);
});

test("one warning names the operators that have state but no uid", async () => {
  const { env, warnings } = environment();
  env.enableCheckpointing(1, { directory: folders().directory });
  const words = env.fromData(["a"]).map((word) => word);
  const keyed = words.keyBy((word) => word);
  keyed.process(new Count()).name("Counts");
  keyed.reduce((a) => a).name("Firsts");
  keyed.reduce((a) => a).uid("safe");
  keyed
    .process(() => {})
    .name("Stateless")
    .print();
  await env.execute();
  expect(warnings).toEqual([
    { code: "missing-uid", message: expect.stringContaining('uid: "Counts", "Firsts". ') },
  ]);
});

test("so are sinks that keep state or commit, and no others", async () => {
  const { env, warnings } = environment();
  const { directory, out } = folders();
  env.enableCheckpointing(NEVER, { directory });
  const words = env.fromData(["a"]);
  const committing = { open: () => ({ write() {}, prepareCommit: () => "id" }) };
  words.sinkTo(FileSink.lines(out)).name("Files");
  words.sinkTo(committing).name("Commits");
  words.sinkTo(committing).uid("safe");
  words.addSink(() => {});
  await words.executeAndCollect();
  expect(warnings).toEqual([
    { code: "missing-uid", message: expect.stringContaining('uid: "Files", "Commits". ') },
  ]);
});

test("a source that cannot replay is named in a warning", async () => {
  const { env, warnings } = environment();
  env.enableCheckpointing(NEVER);
  env
    .fromIterable(() => [1])
    .name("Sensor")
    .addSink(() => {});
  env.fromIterable(() => [1], { replayable: true }).name("Archive");
  await env.execute();
  expect(warnings).toMatchObject([{ code: "source-not-replayable", operator: "Sensor" }]);
});

test("state that cannot be stored fails the job at once, with its key", async () => {
  class Unknown {}
  const { env, codes } = environment();
  env.enableCheckpointing(NEVER);
  env
    .fromData([{ item: new Unknown() }])
    .keyBy(() => "k")
    .reduce((a) => a)
    .addSink(() => {});
  await expect(env.execute()).rejects.toThrow(/for key ["']k["'].*registerType/s);
  expect(codes()).toEqual(["class-not-copied"]);
});

test.each([
  [(env) => env.enableCheckpointing(0), /checkpoint interval must be a positive whole number/],
  [
    (env) => env.enableCheckpointing(5, "state"),
    /an object of \{ directory, allowNonRestoredState \}/,
  ],
  [(env) => env.enableCheckpointing(5, { dir: "x" }), /option of enableCheckpointing.*dir/],
  [(env) => env.enableCheckpointing(5, { directory: "" }), /directory must be a string that/],
  [(env) => env.enableCheckpointing(5, { directory: "gs://b/x" }), /path in the file system/],
  [(env) => env.restoreFromSavepoint(undefined), /path of a savepoint must be/],
  [(env) => env.setRestartStrategy("none"), /RestartStrategies\.fixedDelayRestart/],
])("a bad setting is refused as it is made: %#", (set, message) => {
  expect(() => set(environment().env)).toThrow(message);
});
