import { readdirSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  CountEvictor,
  FileSink,
  GlobalWindows,
  ListStateDescriptor,
  RichMapFunction,
  TumblingEventTimeWindows,
  ValueStateDescriptor,
  WatermarkStrategy,
} from "distributary";
import { inspectCheckpoint } from "../../lib/checkpoints/inspection";
import { fileWith } from "../files/support";
import { countWords, environment, Feed, folders, linesIn, nextCheckpoint, until } from "./support";

const NEVER = 3_600_000;
const withCheckpoints = {
  "no checkpoints": () => {},
  "checkpoints in memory": (env) => env.enableCheckpointing(NEVER),
  "checkpoints in a directory": (env, { directory }) =>
    env.enableCheckpointing(NEVER, { directory }),
};

async function startCounting(place, feed, configure) {
  const { env } = environment();
  configure(env, place);
  countWords(env, feed).sinkTo(FileSink.lines(place.out)).uid("out");
  const job = await env.executeAsync();
  await feed.handled();
  return job;
}

async function savepointOf(declare, drain = false) {
  const { env } = environment();
  const feed = declare(env);
  const job = await env.executeAsync();
  await feed.handled();
  return job.stopWithSavepoint(drain, folders().savepoints);
}

const countedSavepoint = () =>
  savepointOf((env) => {
    const feed = new Feed("a", "b", "a");
    countWords(env, feed)
      .name("Counts")
      .addSink(() => {});
    return feed;
  });

describe.each(Object.entries(withCheckpoints))("a job with %s", (_name, configure) => {
  test("stops with a savepoint, all committed, and goes on from it wherever it is moved", async () => {
    const place = folders();
    const feed = new Feed("a", "b", "a");
    const job = await startCounting(place, feed, configure);
    const path = await job.stopWithSavepoint(false, place.savepoints);
    expect([dirname(path), job.status().state]).toEqual([place.savepoints, "finished"]);
    expect(linesIn(place.out)).toEqual(["a1", "b1", "a2"]);

    const moved = join(place.root, "moved");
    renameSync(path, moved);
    feed.records.push("a", "b");
    const restore = (env) => configure(env.restoreFromSavepoint(moved), place);
    await (await startCounting(place, feed.end(), restore)).getJobExecutionResult();
    expect(linesIn(place.out)).toEqual(["a1", "b1", "a2", "a3", "b2"]);
  });

  test("goes on after a savepoint, also after one that cannot be written", async () => {
    const place = folders();
    const feed = new Feed("a");
    const job = await startCounting(place, feed, configure);
    await expect(job.stopWithSavepoint(true, fileWith(""))).rejects.toThrow(
      "Cannot write a savepoint",
    );
    await feed.add("a");
    const paths = await Promise.all([1, 2].map(() => job.triggerSavepoint(place.savepoints)));
    await feed.add("a");
    feed.end();
    await job.getJobExecutionResult();
    expect(linesIn(place.out)).toEqual(["a1", "a2", "a3"]);
    expect(new Set(paths).size).toBe(2);
    await expect(job.triggerSavepoint(place.savepoints)).rejects.toThrow("has finished");

    const { env } = environment();
    env.restoreFromSavepoint(paths[0], { allowNonRestoredState: true });
    expect(await countWords(env, feed).executeAndCollect()).toEqual(["a3"]);
  });
});

test("what sinks commit at a savepoint is not replayed after a crash", async () => {
  const place = folders();
  const configure = withCheckpoints["checkpoints in a directory"];
  const feed = new Feed("a", "a");
  const job = await startCounting(place, feed, configure);
  await job.triggerSavepoint(place.savepoints);
  await feed.add("a");
  await job.cancel();
  await (await startCounting(place, feed.end(), configure)).getJobExecutionResult();
  expect(linesIn(place.out)).toEqual(["a1", "a2", "a3"]);
});

test("a bounded job without checkpoints commits nothing at a savepoint, but its restore does", async () => {
  const place = folders();
  const feed = Object.assign(new Feed("a", "a"), { bounded: true });
  const job = await startCounting(place, feed, () => {});
  const path = await job.triggerSavepoint(place.savepoints);
  await job.cancel();
  expect(linesIn(place.out)).toEqual([]);
  const restore = (env) => env.restoreFromSavepoint(path);
  await (await startCounting(place, feed.end(), restore)).getJobExecutionResult();
  expect(linesIn(place.out)).toEqual(["a1", "a2"]);
});

test("a job that came of a savepoint resumes from its own checkpoint, but no other is replaced", async () => {
  const place = folders();
  const [path, other] = [await countedSavepoint(), await countedSavepoint()];
  const from = (savepoint) => (env) =>
    env.enableCheckpointing(5, { directory: place.directory }).restoreFromSavepoint(savepoint);
  const feed = new Feed("a", "b", "a", "a");
  const job = await startCounting(place, feed, from(path));
  await nextCheckpoint(job);
  await job.cancel();

  await expect(startCounting(place, feed, from(other))).rejects.toThrow(/leave the savepoint out/);
  feed.records.push("a");
  await (await startCounting(place, feed.end(), from(path))).getJobExecutionResult();
  expect(linesIn(place.out)).toEqual(["a3", "a4"]);
});

test("a job remembers its savepoint over a restart that comes before any checkpoint", async () => {
  const place = folders();
  const configure = withCheckpoints["checkpoints in a directory"];
  const first = await startCounting(place, new Feed("a"), configure);
  const path = await first.stopWithSavepoint(false, place.savepoints);
  let failures = 1;
  const run = () => {
    const { env } = environment();
    configure(env.restoreFromSavepoint(path), place);
    const counts = countWords(env, new Feed("a", "a").end());
    counts.sinkTo(FileSink.lines(place.out)).uid("out");
    counts.addSink(() => failures-- > 0 && Promise.reject(new Error("hiccup")));
    return env.execute();
  };
  await run();
  await run();
  expect(linesIn(place.out)).toEqual(["a1", "a2"]);
});

test.each([
  [false, [], [3, 13]],
  [true, [3], [13]],
])("a stop with advanceToEndOfEventTime %s", async (drain, before, after) => {
  const sums = (env, feed) =>
    env
      .fromSource(
        feed,
        WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((t) => t),
      )
      .windowAll(TumblingEventTimeWindows.of(10))
      .reduce((a, b) => a + b);
  const emitted = [];
  const path = await savepointOf((env) => {
    const feed = new Feed(1, 2);
    sums(env, feed).addSink((sum) => emitted.push(sum));
    return feed;
  }, drain);
  const { env } = environment();
  const resumed = await sums(
    env.restoreFromSavepoint(path),
    new Feed(1, 2, 13).end(),
  ).executeAndCollect();
  expect([emitted, resumed]).toEqual([before, after]);
});

test("no timer and no async call emits after the cut of a stop", async () => {
  const { env } = environment();
  const feed = new Feed("a");
  const seen = [];
  let answer;
  const tick = (ctx) => ctx.timerService().registerProcessingTimeTimer(Date.now() + 1);
  const words = env.fromSource(feed);
  const ticks = words
    .keyBy((word) => word)
    .process({
      processElement: (_word, ctx) => tick(ctx),
      onTimer: (_time, ctx, out) => (tick(ctx), out.collect("tick")),
    });
  const answers = words.mapAsync(() => new Promise((resolve) => (answer = resolve)));
  ticks
    .union(answers)
    .map((value) => seen.push(value))
    .addSink(() => {});
  let seenAtCut;
  const prepareCommit = async ({ final }) => {
    if (!final) return;
    seenAtCut = seen.length;
    answer("answer");
    await sleep(20);
  };
  words.sinkTo({ open: () => ({ write() {}, prepareCommit }) });
  const job = await env.executeAsync();
  await until(() => seen.length > 0);
  await job.stopWithSavepoint(false, folders().savepoints);
  expect(seen).toHaveLength(seenAtCut);
});

describe("a changed job", () => {
  const rest = () => new Feed("a", "b", "a", "a").end();

  test("finds its state by uid", async () => {
    const { env, warnings } = environment();
    env.restoreFromSavepoint(await countedSavepoint());
    const words = env.fromSource(rest()).filter(() => true);
    const counts = countWords({ fromSource: () => words }).map((count) => count.toUpperCase());
    expect([await counts.executeAndCollect(), warnings]).toEqual([["A3"], []]);
  });

  test("is refused before anything opens if state is left over, which is named", async () => {
    const { env } = environment();
    const open = jest.fn();
    env.restoreFromSavepoint(await countedSavepoint());
    countWords(env, rest(), "renamed").sinkTo({ open });
    await expect(env.execute()).rejects.toThrow(
      /"Counts" with uid "count" \(state:count\).*allowNonRestoredState/,
    );
    expect(open).not.toHaveBeenCalled();
  });

  test("is refused if the uid has gone to another kind of operator", async () => {
    const { env } = environment();
    env.restoreFromSavepoint(await countedSavepoint());
    const mapped = env
      .fromSource(rest())
      .map((word) => word)
      .uid("count");
    await expect(mapped.executeAndCollect()).rejects.toThrow("state:count");
  });

  test.each([
    ["a window", (keyed) => keyed.countWindow(1).reduce((word) => word)],
    ["a reduce", (keyed) => keyed.reduce((word) => word)],
  ])("does not hand a function's keyed state to %s, which would not read it", async (_, fold) => {
    const path = await countedSavepoint();
    const run = ({ env }, options) =>
      fold(
        env
          .restoreFromSavepoint(path, options)
          .fromSource(rest())
          .keyBy((word) => word),
      )
        .uid("count")
        .executeAndCollect();
    await expect(run(environment(), {})).rejects.toThrow(/state:count.*same kind/);
    const dropping = environment();
    expect(await run(dropping, { allowNonRestoredState: true })).toEqual(["a"]);
    expect(dropping.codes()).toEqual(["state-dropped"]);
  });

  const windows = (words) => words.keyBy((word) => word).countWindow(5);
  const joined = (words) =>
    words.coGroup(words).where(String).equalTo(String).window(GlobalWindows.create());
  const forms = Object.entries({
    "an accumulator": (words) => windows(words).reduce((a, b) => a + b),
    records: (words) => windows(words).process(() => {}),
    "timestamped records": (words) =>
      windows(words)
        .evictor(CountEvictor.of(2))
        .process(() => {}),
    "records of two inputs": (words) => joined(words).apply(() => {}),
  });

  test.each(forms)("gives windows that keep %s to no other form", async (saved, declare) => {
    const path = await savepointOf((env) => {
      const feed = new Feed("a");
      declare(env.fromSource(feed))
        .uid("windows")
        .addSink(() => {});
      return feed;
    });
    for (const [form, change] of forms) {
      const env = environment().env.restoreFromSavepoint(path);
      const run = change(env.fromSource(rest())).uid("windows").executeAndCollect();
      if (form === saved) await run;
      else await expect(run).rejects.toThrow(`(windows that keep ${saved})`);
    }
  });

  test("keeps keyed state when a process function becomes a rich map", async () => {
    class Before extends RichMapFunction {
      map = () => this.getRuntimeContext().getState(new ValueStateDescriptor("count")).value();
    }
    const { env } = environment();
    env.restoreFromSavepoint(await countedSavepoint());
    const keyed = env.fromSource(rest()).keyBy((word) => word);
    expect(await keyed.map(new Before()).uid("count").executeAndCollect()).toEqual([2]);
  });

  test("runs a source function that has taken a source's uid", async () => {
    const path = await savepointOf((env) => {
      const feed = new Feed("a");
      env
        .fromSource(feed)
        .uid("in")
        .addSink(() => {});
      return feed;
    });
    const { env } = environment();
    env.restoreFromSavepoint(path, { allowNonRestoredState: true });
    const source = env.addSource({ run: (ctx) => ctx.collect("b"), cancel() {} }).uid("in");
    expect(await source.executeAndCollect()).toEqual(["b"]);
  });

  test("is refused if it no longer asks for some operator state", async () => {
    const keeping = (name) => ({
      initializeState(context) {
        context.getOperatorStateStore().getListState(new ListStateDescriptor(name)).add(1);
      },
      map: (word) => word,
    });
    const path = await savepointOf((env) => {
      const feed = new Feed();
      env
        .fromSource(feed)
        .map(keeping("old"))
        .addSink(() => {});
      return feed;
    });
    const run = (name) =>
      environment()
        .env.restoreFromSavepoint(path)
        .fromSource(new Feed().end())
        .map(keeping(name))
        .executeAndCollect();
    await expect(run("new")).rejects.toThrow("(operator:old)");
    expect(await run("old")).toEqual([]);
  });

  test("drops state that is left over when told to, and says so", async () => {
    const { env, warnings } = environment();
    env.restoreFromSavepoint(await countedSavepoint(), { allowNonRestoredState: true });
    expect(await countWords(env, rest(), "renamed").executeAndCollect()).toEqual(["a1"]);
    expect(warnings).toEqual([
      { code: "state-dropped", message: expect.stringContaining("Counts") },
    ]);
  });

  test("can be previewed", async () => {
    const { env } = environment();
    countWords(env, rest(), "renamed").print().uid("printer");
    const { kind, operators, restore } = await inspectCheckpoint(
      await countedSavepoint(),
      env.builder.plan(),
    );
    const states = [
      {
        name: "state:count",
        scope: "keyed",
        kind: "value",
        expires: false,
        version: 0,
        entries: 2,
        bytes: 8,
      },
    ];
    expect(kind).toBe("savepoint");
    expect(operators[0].splits).toEqual([{ id: "feed", position: 3, finished: false }]);
    expect(operators[1]).toEqual({
      id: "count",
      name: "Counts",
      kind: "process",
      facts: { keying: "state for each key" },
      keyTypes: ["string"],
      states,
      splits: [],
    });
    expect(restore).toMatchObject({
      matched: [{ name: "Feed" }],
      new: [{ id: "renamed" }, { id: "printer" }],
      orphaned: [operators[1]],
    });
  });
});

test("a wrong path is refused with a remedy, and a savepoint is never overwritten", async () => {
  const path = await countedSavepoint();
  const run = (configure) =>
    countWords(configure(environment().env), new Feed().end()).executeAndCollect();
  await expect(run((env) => env.restoreFromSavepoint(`${path}-typo`))).rejects.toThrow(
    "There is no savepoint",
  );
  await expect(run((env) => env.restoreFromSavepoint(dirname(path)))).rejects.toThrow(
    `such as ${path}`,
  );
  await expect(run((env) => env.enableCheckpointing(5, { directory: path }))).rejects.toThrow(
    "is a savepoint",
  );
  expect(readdirSync(path)).toEqual(["checkpoint.json"]);
});

test.each([
  ["change places", ["fast", "slow"], "slow"],
  ["gain one", ["fast", "new", "slow"], "slow"],
  ["have one replaced", ["new", "fast"], "new"],
])("a union's time waits for the slowest when its inputs %s", async (_how, uids, slowest) => {
  const feeds = { slow: new Feed(10), fast: new Feed(500), new: new Feed() };
  const time = WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((ts) => ts);
  const watermarkAt = new Map();
  const start = async (env, inputs) => {
    const [first, ...others] = inputs.map((uid) => env.fromSource(feeds[uid], time).uid(uid));
    first
      .union(...others)
      .process((ts, ctx) => void watermarkAt.set(ts, ctx.timerService().currentWatermark()))
      .uid("merged")
      .addSink(() => {});
    const job = await env.executeAsync();
    await Promise.all(inputs.map((uid) => feeds[uid].handled()));
    return job;
  };
  const before = await start(environment().env, ["slow", "fast"]);
  const path = await before.stopWithSavepoint(false, folders().savepoints);
  const { env } = environment();
  const after = await start(env.restoreFromSavepoint(path, { allowNonRestoredState: true }), uids);
  for (const uid of uids) if (uid !== slowest) await feeds[uid].add(600);
  await feeds[slowest].add(20, 30);
  await after.cancel();
  expect([watermarkAt.get(20), watermarkAt.get(30)]).toEqual([9, 19]);
});
