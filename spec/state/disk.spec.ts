import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import {
  ListStateDescriptor,
  MapStateDescriptor,
  OutputTag,
  SideInput,
  StateTtlConfig,
  ValueStateDescriptor,
  WatermarkStrategy,
} from "distributary";
import { CEP, Pattern } from "distributary/cep";
import { inspectCheckpoint } from "../../lib/checkpoints/inspection";
import { writeMetrics } from "../../lib/dashboard/metrics";
import { environment, Feed, folders, until } from "../checkpoints/support";
import { Ledger, SideInputBuffer, splitSource } from "../flink-runner/support/connectors";
import { SimulatedJob } from "../flink-runner/support/simulated-flink";
import { declareRandomJob, randomRecords, STEP_NAMES } from "../properties/random-jobs";
import { isFullSweep, SEED, sweepTest } from "../support/sweep";

const HEAP = { stateBackend: "heap" };
const disk = (cacheBytes, directory?) => ({
  stateBackend: { type: "disk", cacheBytes, directory },
});
const range = (count, from = 0) => Array.from({ length: count }, (_, n) => from + n);
const stateOf = (job) => job.status().operators.find(({ state }) => state).state;

/** Runs a job until it has handled what the feed holds, and stops it with a checkpoint. */
async function resume(options, directory, feed, declare, whileRunning = (_job) => {}) {
  const { env } = environment(options);
  env.enableCheckpointing(3_600_000, { directory });
  const emitted = [];
  declare(env.fromSource(feed).uid("feed"), env).addSink((value) => emitted.push(value));
  const job = await env.executeAsync();
  await feed.handled();
  await whileRunning(job);
  await job.stop();
  return emitted;
}

/** Gives each run its share of the records, and the next of the back ends. */
async function inRuns(backends, records, declare) {
  const { directory } = folders();
  const feed = new Feed();
  const emitted = [];
  const share = Math.ceil(records.length / backends.length);
  for (const [index, options] of backends.entries()) {
    feed.records.push(...records.slice(index * share, (index + 1) * share));
    emitted.push(...(await resume(options, directory, feed, declare)));
  }
  return emitted;
}

describe("random jobs make the same calls and outputs as on the heap", () => {
  const seeds = range(isFullSweep ? 12 : 1, SEED % 1000);
  // That step makes values that cannot be stored.
  const stepNames = STEP_NAMES.filter((name) => name !== "getters");
  const ways = seeds.flatMap((seed) => [
    [seed, "STREAMING", seed % 2 ? 1 : 20_000],
    [seed, "BATCH", seed % 2 ? 20_000 : 1],
  ]);
  test.each(ways)("job %i in %s mode, with a cache of %i bytes", async (seed, mode, cacheBytes) => {
    const run = async (options) => {
      const { env } = environment(options);
      env.setRuntimeMode(mode);
      const input = env.fromData(randomRecords(seed, isFullSweep ? 600 : 150));
      const { outputs, trace } = declareRandomJob(seed, [input], { stepNames });
      const results = JSON.stringify(await env.executeAndCollect(outputs));
      return { trace, results };
    };
    expect(await run(disk(cacheBytes))).toEqual(await run(HEAP));
  });
});

describe("a job that changes its back end at each restart", () => {
  const BACKENDS = [disk(3000), HEAP, disk(1), disk(30_000)];

  test("keeps its state, and fires its timers in the same order", async () => {
    const seen = new ListStateDescriptor("seen");
    const declare = (records) =>
      records
        .assignTimestampsAndWatermarks(
          WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((n) => n),
        )
        .keyBy((n) => [n % 7, `é\t${(n * n) % 11}\ud800`])
        .process({
          processElement(n, ctx) {
            ctx.getListState(seen).add(n);
            ctx.timerService().registerEventTimeTimer(n - (n % 50) + 70);
            if (n % 3 === 0) ctx.timerService().deleteEventTimeTimer(n - (n % 50) + 20);
          },
          onTimer(time, ctx, out) {
            out.collect([time, ctx.getCurrentKey(), ...ctx.getListState(seen).get()]);
            if (time % 100 === 20) ctx.getListState(seen).clear();
          },
        });
    const expected = await inRuns([HEAP], range(400), declare);
    expect(expected.length).toBeGreaterThan(100);
    expect(await inRuns(BACKENDS, range(400), declare)).toEqual(expected);
  });

  test.each([false, true])("keeps a table, by event time: %s", async (byEventTime) => {
    let moved = byEventTime;
    const declare = (records) => {
      const stamped = records.assignTimestampsAndWatermarks(
        WatermarkStrategy.forBoundedOutOfOrderness(10).withTimestampAssigner((n) => n),
      );
      const changes = stamped.map((n) => [
        [(n * 7) % 40],
        n % 5 === 0 ? undefined : { n, pad: "x".repeat(3000) },
      ]);
      const table = SideInput.table(changes, { byEventTime });
      return stamped
        .filter((n) => n % 20 === 0)
        .process((n, ctx, out) => {
          const view = ctx.sideInput(table);
          const entries = byEventTime ? [...view.keys()].sort() : [...view.keys()];
          moved ||= !byEventTime && !(view instanceof Map);
          out.collect([view.size, view.get([n % 37])?.n, view.has([41]), entries]);
        })
        .withSideInputs(table);
    };
    const expected = await inRuns([HEAP], range(200), declare);
    expect(expected.length).toBeGreaterThan(5);
    expect(await inRuns(BACKENDS, range(200), declare)).toEqual(expected);
    expect(moved).toBe(true);
  });

  test("migrates the state that is on disk", async () => {
    const { directory } = folders();
    const feed = new Feed(...range(600));
    const declare = (map) => (records) =>
      records
        .keyBy((n) => (n < 500 ? "large" : n))
        .process((n, ctx, out) => {
          if (ctx.getMapState(map).contains(n)) out.collect(ctx.getMapState(map).get(n));
          else ctx.getMapState(map).put(n, `${n}`.padEnd(50));
        });
    await resume(disk(2000), directory, feed, declare(new MapStateDescriptor("map")));
    const migrating = new MapStateDescriptor("map").withVersion(1, Number);
    feed.records.push(7);
    expect(await resume(disk(2000), directory, feed, declare(migrating))).toEqual([7]);
    feed.records.push(499, 555);
    const migrated = new MapStateDescriptor("map").withVersion(1);
    expect(await resume(HEAP, directory, feed, declare(migrated))).toEqual([499, 555]);
  });
});

test("a map or a multimap that has moved to disk reads as on the heap", async () => {
  const run = (options, kind, keyOf) => {
    const { env } = environment(options);
    const view = SideInput[kind](env.fromData(range(300).map((n) => [keyOf(n), { n }])));
    return env
      .fromData([0, 5, 999])
      .process((key, ctx, out) => {
        const map = ctx.sideInput(view);
        out.collect([map.size, map.get(key), Object.isFrozen(map.get(key)), [...map.keys()]]);
      })
      .withSideInputs(view)
      .executeAndCollect();
  };
  for (const [kind, keyOf] of [
    ["map", (n) => (n * 7) % 300],
    ["multimap", (n) => n % 30],
  ])
    expect(await run(disk(2000), kind, keyOf)).toEqual(await run(HEAP, kind, keyOf));
  await expect(run(disk(2000), "map", (n) => n % 299)).rejects.toThrow("has the key 0 twice");
});

test("batch mode sorts a key whose records are on disk", async () => {
  const { env } = environment(disk(50_000));
  env.setRuntimeMode("BATCH");
  const records = range(1500).map((n) => ({ n, time: (n * 7919) % 1000 }));
  const sorted = await env
    .fromData(records)
    .assignTimestampsAndWatermarks(
      WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner(({ time }) => time),
    )
    .keyBy(() => "one")
    .map((record) => record)
    .executeAndCollect();
  expect(JSON.stringify(sorted)).toBe(JSON.stringify(records.toSorted((a, b) => a.time - b.time)));
});

test("one entry of a large map is read and added without loading the others", async () => {
  const map = new MapStateDescriptor("map");
  let loads = 0;
  class Value {}
  const declare = (records, env) => {
    env.registerType(Value, {
      toValue: () => "v".repeat(50),
      fromValue: () => (loads++, new Value()),
    });
    return records
      .keyBy(() => "one")
      .process((n, ctx, out) => {
        if (ctx.getMapState(map).contains(n)) out.collect(n);
        else ctx.getMapState(map).put(n, new Value());
      });
  };
  const { directory } = folders();
  const feed = new Feed(...range(1000));
  await resume(HEAP, directory, feed, declare);
  const { env } = environment(disk(50_000));
  env.enableCheckpointing(3_600_000, { directory });
  const emitted = [];
  declare(env.fromSource(feed).uid("feed"), env).addSink((n) => emitted.push(n));
  const job = await env.executeAsync();
  loads = 0;
  await feed.add(500, 1000, 1000);
  await job.stop();
  expect(emitted).toEqual([500, 1000]);
  expect(loads).toBeLessThan(10);
});

test("a large list that was read from disk keeps its last items when it is added to", async () => {
  const list = new ListStateDescriptor("list");
  const declare = (records) =>
    records
      .keyBy(() => "one")
      .process((n, ctx, out) => {
        if (n === "read") out.collect(ctx.getListState(list).get().map(Number));
        else ctx.getListState(list).add(`${n}`.padEnd(500));
      });
  const { directory, savepoints } = folders();
  const feed = new Feed(...range(100));
  await resume(HEAP, directory, feed, declare);
  await resume(disk(140_000), directory, feed, declare, async (job) => {
    await feed.add("read");
    await job.triggerSavepoint(savepoints);
    await feed.add(100);
  });
  feed.records.push("read");
  expect(await resume(HEAP, directory, feed, declare)).toEqual([range(101)]);
});

test("a failed call's changes to the newest items of a list on disk are undone", async () => {
  const list = new ListStateDescriptor<{ n: number; pad: string }>("list");
  const declare = (records) =>
    records
      .keyBy(() => "one")
      .process((n, ctx, out) => {
        const items = ctx.getListState(list);
        if (n === "read") return out.collect(items.get().map((item) => item.n));
        items.add({ n, pad: "x".repeat(500) });
        if (n !== "fail") return;
        for (const item of items.get()) item.n = -1;
        throw new Error("undone");
      })
      .sideOutputErrors(new OutputTag("failed"));
  const { directory } = folders();
  const feed = new Feed(...range(100));
  await resume(HEAP, directory, feed, declare);
  feed.records.push(100, "fail", "read");
  expect(await resume(disk(140_000), directory, feed, declare)).toEqual([range(101)]);
});

test.each([
  ["small", 4, HEAP],
  ["large", 40, HEAP],
  ["large and on disk", 40, disk(1)],
])("a loop over a map that is %s skips what is removed or added", async (_, size, options) => {
  const ttl = StateTtlConfig.newBuilder(3_600_000).updateTtlOnReadAndWrite().build();
  const descriptor = new MapStateDescriptor<number, string>("map").enableTimeToLive(ttl);
  const declare = (records) =>
    records
      .keyBy(() => "one")
      .process((verb, ctx, out) => {
        const map = ctx.getMapState(descriptor);
        if (verb === "fill") return map.putAll(range(size).map((n) => [n, "x".repeat(500)]));
        const visited = [];
        for (const key of map.keys()) {
          visited.push(key);
          if (verb === "clear") map.clear();
          else if (key === 0) {
            for (const ahead of [1, 2]) map.remove(ahead);
            for (const added of [2, -1]) map.put(added, "new");
          }
        }
        out.collect([visited, [...map.keys()]]);
      });
  const kept = [0, ...range(size - 3, 3)];
  const feed = new Feed("fill", "change", "clear");
  expect(await resume(options, folders().directory, feed, declare)).toEqual([
    [kept, [...kept, 2, -1]],
    [[0], []],
  ]);
});

for (const kind of ["rare", "late"]) {
  sweepTest(`large values that are ${kind} do not fill the heap`, () => {
    const args = ["--max-old-space-size=96", join(__dirname, "uneven-job.js"), kind];
    expect(spawnSync(process.execPath, args, { encoding: "utf8" }).stdout).toBe("finished\n");
  });
}

test("a large map is migrated though another key's call is the first to ask for it", async () => {
  const declare = (map) => (records) =>
    records
      .keyBy((n) => n % 2)
      .processAsync(
        async (n, ctx, out) => {
          await Promise.resolve();
          if (ctx.getMapState(map).contains(n)) out.collect(ctx.getMapState(map).get(n));
          else ctx.getMapState(map).put(n, `${n}`.padEnd(500));
        },
        { timeoutMs: 60_000 },
      );
  const { directory } = folders();
  const feed = new Feed(...range(100));
  await resume(HEAP, directory, feed, declare(new MapStateDescriptor("map")));
  const migrating = new MapStateDescriptor("map").withVersion(1, Number);
  feed.records.push(6, 7);
  expect(await resume(disk(2000), directory, feed, declare(migrating))).toEqual([6, 7]);
});

test("the partial matches of a pattern leave the cache, and come back", async () => {
  const declare = (records) =>
    CEP.pattern(
      records
        .assignTimestampsAndWatermarks(
          WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((n) => n),
        )
        .keyBy((n) => n % 300),
      Pattern.begin("first").next("second"),
    ).select(({ first, second }) => [...first, ...second]);
  const feed = new Feed(...range(601));
  const matches = await resume(disk(50_000), folders().directory, feed, declare, (job) => {
    expect(stateOf(job).cacheBytes).toBeLessThanOrEqual(50_000);
    expect(stateOf(job).misses).toBeGreaterThan(100);
  });
  expect(matches).toEqual(range(300).map((n) => [n, n + 300]));
});

test("expired state is freed from disk, though its keys never come again", async () => {
  const ttl = StateTtlConfig.newBuilder(10).useEventTime().build();
  const last = new ValueStateDescriptor("last").enableTimeToLive(ttl);
  const { directory } = folders();
  const declare = (records) =>
    records
      .assignTimestampsAndWatermarks(
        WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner((n) => n),
      )
      .keyBy((n) => n)
      .process((n, ctx) => ctx.getState(last).update(n));
  await resume(disk(1), directory, new Feed(...range(300)), declare);
  const { operators } = await inspectCheckpoint(directory);
  const states = operators.flatMap(({ states }) => states);
  expect(states.find(({ name }) => name === "state:last").entries).toBeLessThan(25);
});

describe("the working directory", () => {
  const count = (records) => records.keyBy((n) => n % 200).reduce((a, b) => a + b);

  test("is there while the job runs, and its use shows in the status", async () => {
    const { root, directory } = folders();
    const work = join(root, "work");
    await resume(disk(5000, work), directory, new Feed(...range(400)), count, async (job) => {
      expect(readdirSync(work)).toHaveLength(1);
      await until(() => stateOf(job).lookups === 400);
      expect(stateOf(job).misses).toBe(200);
      expect(writeMetrics(job.status())).toMatch(/state_misses_total\{.*\} 200/);
    });
    expect(readdirSync(work)).toEqual([]);
  });

  test("must be one that can be made", async () => {
    const { root, directory } = folders();
    writeFileSync(join(root, "file"), "");
    await expect(resume(disk(1, join(root, "file")), directory, new Feed(), count)).rejects.toThrow(
      /Cannot keep state in .*file: .*choose another place/,
    );
  });

  const job = (root, ending, limit = "unlimited") =>
    spawnSync(
      "sh",
      ["-c", `trap '' XFSZ; ulimit -f ${limit}; exec "$@"`, "sh", process.execPath].concat(
        join(__dirname, "disk-job.js"),
        root,
        ending,
      ),
      { encoding: "utf8" },
    );

  sweepTest("of a killed job is removed at the next start, and other files are not", async () => {
    const { root, directory } = folders();
    const work = join(root, "work");
    expect(job(root, "kill").signal).toBe("SIGKILL");
    expect(readdirSync(work)).toHaveLength(1);
    mkdirSync(join(work, "mine"));
    await resume(disk(1e6, work), `${directory}2`, new Feed(), count);
    expect(readdirSync(work)).toEqual(["mine"]);
  });

  sweepTest("that is full fails the job, which then resumes with exact totals", () => {
    const { root } = folders();
    const failed = job(root, "finish", "800");
    expect(failed.stderr).toMatch(/Cannot keep state in .*work: the disk is full/);
    expect(readdirSync(join(root, "work"))).toEqual([]);
    expect(existsSync(join(root, "state"))).toBe(true);
    expect(job(root, "finish").stdout).toBe("1000 keys had 3 records\n");
  });
});

sweepTest("on Flink's workers, large state is restored at another parallelism", async () => {
  const map = new MapStateDescriptor("map");
  const ledger = new Ledger();
  const gate = new SideInputBuffer(1500);
  const sums = (env) =>
    env
      .fromSource(splitSource([range(2000)], gate))
      .keyBy((n) => (n % 2 ? n % 4 : `${n % 100}`))
      .process({
        processElement(n, ctx) {
          ctx.getMapState(map).put(n, "é".repeat(3000));
          ctx.timerService().registerEventTimeTimer(1);
        },
        onTimer: (_, ctx, out) => out.collect([...ctx.getMapState(map).keys()]),
      })
      .sinkTo(ledger.sink());
  const first = await SimulatedJob.start(sums, 3, { settings: disk(100_000) });
  await first.checkpoint();
  await until(() => gate.waiting === 1);
  const from = await first.checkpoint();
  await first.kill();
  gate.moveTo(Infinity);
  await (await SimulatedJob.start(sums, 1, { from, settings: disk(100_000) })).finish();
  expect(ledger.rows).toHaveLength(52);
  for (const keys of ledger.rows) expect(keys).toEqual(keys.toSorted((a, b) => a - b));
  expect(ledger.rows.flat().sort((a, b) => a - b)).toEqual(range(2000));
});

test("a wrong option is refused", () => {
  expect(() => environment({ stateBackend: "rocksdb" })).toThrow(/stateBackend.*"heap".*"disk"/);
  expect(() => environment(disk(0))).toThrow(/cacheBytes/);
  expect(() => environment({ stateBackend: { type: "disk", dir: "x" } })).toThrow(/dir/);
});
