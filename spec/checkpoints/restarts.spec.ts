import { FileSink, FileSource, RestartStrategies } from "distributary";
import { Restarts } from "../../lib/checkpoints/restarts";
import { fileWith } from "../files/support";
import { countWords, environment, Feed, folders, linesIn, nextCheckpoint, until } from "./support";

/** Fails for a record the first `times` times that it comes. */
function failing(poison, times = Infinity) {
  const fn = (value) => {
    if (value === poison && fn.failures++ < times) throw new Error("boom");
    return value;
  };
  fn.failures = 0;
  return fn;
}

test.each(["memory", "a directory"])(
  "a restart from %s gives the output and the counts of an unbroken run",
  async (place) => {
    const { directory, out } = folders();
    const { env, codes } = environment();
    const feed = new Feed("a", "b");
    env.enableCheckpointing(5, place === "memory" ? {} : { directory });
    countWords(env, feed).map(failing("b2", 2)).sinkTo(FileSink.lines(out)).uid("out");
    const job = await env.executeAsync();
    await feed.handled();
    await nextCheckpoint(job);
    await feed.add("a", "b", "a");
    feed.end();
    const { operators } = await job.getJobExecutionResult();
    expect(linesIn(out)).toEqual(["a1", "b1", "a2", "b2", "a3"]);
    expect(operators.map(({ recordsIn }) => recordsIn)).toEqual([0, 5, 5, 5]);
    expect(job.status()).toMatchObject({
      state: "finished",
      restarts: 2,
      failure: expect.stringContaining("boom"),
    });
    expect(codes()).toEqual(["job-restarted"]);
  },
);

test("collected records are not repeated by a restart", async () => {
  const { env } = environment();
  env.enableCheckpointing(1).setRestartStrategy(RestartStrategies.fixedDelayRestart(1, 0));
  const numbers = env.fromSequence(1, 200_000).map(failing(190_000, 1));
  const collected = await numbers.executeAndCollect();
  expect([collected.length, collected.every((n, index) => n === index + 1)]).toEqual([
    200_000,
    true,
  ]);
});

test("by default, a record that fails at every restart ends the job, and is named", async () => {
  const { env } = environment();
  const poison = failing("bad");
  env.enableCheckpointing(5);
  const lines = env.fromSource(FileSource.lines(fileWith("good\nbad\n")));
  const failure = await lines
    .map(poison)
    .name("Parse")
    .executeAndCollect()
    .catch((error) => error);
  expect(failure).toMatchObject({ operator: "Parse", record: "bad", position: { line: 2 } });
  expect(poison.failures).toBe(6);
});

test("by default, a job may overcome any number of failures, one after another", async () => {
  const { env } = environment();
  const feed = new Feed();
  const seen = new Set();
  env.enableCheckpointing(2);
  env.fromSource(feed).addSink((n) => {
    if (n % 2 === 0 && seen.size < seen.add(n).size) throw new Error("hiccup");
  });
  const job = await env.executeAsync();
  for (let n = 0; n < 14; n += 2) {
    await feed.add(n, n + 1);
    await nextCheckpoint(job);
  }
  await job.cancel();
  expect(job.status()).toMatchObject({ state: "cancelled", restarts: 7 });
});

test.each([
  ["no checkpoints", undefined, 1],
  ["noRestart", RestartStrategies.noRestart(), 1],
  ["fixedDelayRestart", RestartStrategies.fixedDelayRestart(3, 1), 4],
  ["failureRateRestart", RestartStrategies.failureRateRestart(2, 600_000, 0), 3],
  ["exponentialDelayRestart", RestartStrategies.exponentialDelayRestart(1, 2), 11],
])("with %s, a job gives up", async (_name, strategy, runs) => {
  const { env } = environment();
  const poison = failing(1);
  if (strategy) env.setRestartStrategy(strategy);
  await expect(env.fromData([1]).map(poison).executeAndCollect()).rejects.toThrow("boom");
  expect(poison.failures).toBe(runs);
});

describe("the delays for failures at given times", () => {
  const delays = ({ policy }, times) => {
    let time;
    const restarts = new Restarts({ restartPolicy: policy }, { now: () => time });
    return times.map((each) => ((time = each), restarts.delayAfter(new Error("boom"))));
  };

  test("grow to their maximum, and begin anew after a quiet time", () => {
    const strategy = RestartStrategies.exponentialDelayRestart(10, 50, 2, 1000, 0, 4);
    const times = [0, 20, 50, 100, 1150, 1170, 1200, 1250, 1310];
    expect(delays(strategy, times)).toEqual([10, 20, 40, 50, 10, 20, 40, 50, undefined]);
  });

  test("end only when the failures come too close together", () => {
    const strategy = RestartStrategies.failureRateRestart(2, 100, 7);
    expect(delays(strategy, [0, 60, 120, 180, 200])).toEqual([7, 7, 7, 7, undefined]);
  });
});

test("a failure to open the first time is refused at once, and a later one counts as a restart", async () => {
  const run = async (failingOpen) => {
    const { env } = environment();
    let opens = 0;
    const open = () => {
      if (++opens === failingOpen) throw new Error("not yet");
    };
    env.enableCheckpointing(1000);
    const mapped = env.fromData([1]).map({ open, map: failing(1, 1) });
    return [await mapped.executeAndCollect().catch(({ cause }) => cause.message), opens];
  };
  expect(await run(1)).toEqual(["not yet", 1]);
  expect(await run(2)).toEqual([[1], 3]);
});

test("a mistake that no restart can cure ends the job at once", async () => {
  const { env, codes } = environment();
  env.enableCheckpointing(1000);
  await expect(
    env
      .fromData([1])
      .map(async (n) => n)
      .executeAndCollect(),
  ).rejects.toThrow("mapAsync");
  expect(codes()).toEqual([]);
});

test("cancelling does not wait for the restart delay, and savepoints that wait are refused", async () => {
  const { env } = environment();
  env.setRestartStrategy(RestartStrategies.fixedDelayRestart(Infinity, 3_600_000));
  env.fromData([1]).addSink(failing(1));
  const job = await env.executeAsync();
  await until(() => job.status().state === "restarting");
  const savepoint = job.triggerSavepoint(folders().savepoints).catch(({ message }) => message);
  await job.cancel();
  await expect(job.getJobExecutionResult()).rejects.toMatchObject({ name: "AbortError" });
  expect(await savepoint).toMatch("was cancelled, so no savepoint was taken");
});

test("a checkpoint that a sink holds up for too long fails the job", async () => {
  const { env } = environment();
  env.enableCheckpointing(1).setRestartStrategy(RestartStrategies.noRestart());
  env.getCheckpointConfig().setCheckpointTimeout(20);
  env.fromSource(new Feed(1)).addSink(() => new Promise(() => {}));
  await expect(env.execute()).rejects.toThrow(/took longer than 20 ms.*setCheckpointTimeout/);
});

test.each([
  [() => RestartStrategies.fixedDelayRestart(-1, 0), /number of restarts/],
  [() => RestartStrategies.fixedDelayRestart(1), /restart delay/],
  [() => RestartStrategies.failureRateRestart(1, 0, 0), /interval of the failure rate/],
  [() => RestartStrategies.exponentialDelayRestart(10, 5), /maximum backoff.*at least 10/],
  [() => RestartStrategies.exponentialDelayRestart(1, 5, 0.5), /multiplier must be at least 1/],
  [() => RestartStrategies.exponentialDelayRestart(1, 5, 2, 9, 2), /jitter factor/],
])("a bad strategy is refused: %#", (make, message) => expect(make).toThrow(message));
