import {
  EventTimeSessionWindows,
  WatermarkStrategy,
  ListStateDescriptor,
  MapStateDescriptor,
  OutputTag,
} from "distributary";
import fc from "fast-check";
import { environment, Feed, folders } from "../checkpoints/support";
import { isFullSweep } from "../support/sweep";

const list = new ListStateDescriptor("list");
const map = new MapStateDescriptor("map");
const item = (n) => ({ n, text: `${n}`.repeat(30) });
const range = (from, count) => Array.from({ length: count }, (_, n) => from + n);

/** What a record can do to its key's state. Each returns nothing, or something to compare. */
const VERBS = {
  grow(l, m, from, count) {
    for (const n of range(from, count)) {
      l.add(item(n));
      m.put(n, item(n));
    }
  },
  shift(l, m, _, count) {
    l.update(l.get().slice(count));
    for (const key of [...m.keys()].slice(0, count)) m.remove(key);
  },
  insert(l, m, n) {
    l.update(l.get().toSpliced(n % (l.get().length + 1), 0, item(n)));
    m.put([n], item(n));
  },
  editInPlace(l, m, n) {
    for (const found of [l.get()[n], m.get(n)]) if (found) found.n = -1;
  },
  clear(l, m) {
    l.clear();
    m.clear();
  },
  fail(l, m, n, count) {
    VERBS.shift(l, m, n, count);
    VERBS.grow(l, m, n, count);
    throw new Error("undone");
  },
  read: (l, m) => structuredClone([l.get(), [...m.entries()]]),
};

/** Runs the job until it has handled what the feed holds, and stops it with a checkpoint. */
async function resume(options, directory, feed) {
  const { env } = environment(options);
  env.enableCheckpointing(3_600_000, { directory });
  const emitted = [];
  const failed = new OutputTag("failed");
  const results = env
    .fromSource(feed)
    .keyBy(([key]) => key)
    .process(([, verb, ...numbers], ctx, out) => {
      const result = VERBS[verb](ctx.getListState(list), ctx.getMapState(map), ...numbers);
      if (result) out.collect(result);
    })
    .sideOutputErrors(failed);
  results.getSideOutput(failed).addSink(() => {});
  results.addSink((value) => emitted.push(value));
  const job = await env.executeAsync();
  await feed.handled();
  await job.stop();
  return { bytes: job.status().checkpoints.recent.at(-1).bytes, emitted };
}

describe.each([
  ["on the heap", {}],
  ...(isFullSweep ? [["on disk", { stateBackend: { type: "disk", cacheBytes: 100_000 } }]] : []),
])("large lists and maps %s", (_, options) => {
  test("a checkpoint costs what has changed in them", async () => {
    const { directory } = folders();
    const feed = new Feed(["k", "grow", 0, 3000]);
    const full = await resume(options, directory, feed);
    for (const step of [
      ["grow", 3000, 10],
      ["shift", 0, 10],
      ["insert", 1500],
      ["editInPlace", 2000],
      ["read"],
    ]) {
      feed.records.push(["k", ...step], ["other", "grow", 0, 1], ["third", "clear"]);
      expect((await resume(options, directory, feed)).bytes).toBeLessThan(full.bytes / 20);
    }
  });

  test("so does one of a window that keeps its records", async () => {
    const { directory } = folders();
    const feed = new Feed(...range(0, 2000));
    const emitted = [];
    const run = async () => {
      const { env } = environment(options);
      env.enableCheckpointing(3_600_000, { directory });
      env
        .fromSource(feed, WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner(Number))
        .map(item)
        .windowAll(EventTimeSessionWindows.withGap(10))
        .process((_, records, out) => out.collect(records.map(({ n }) => n).join()))
        .addSink((value) => emitted.push(value));
      const job = await env.executeAsync();
      await feed.handled();
      await job.stop();
      return job.status().checkpoints.recent.at(-1).bytes;
    };
    const full = await run();
    feed.records.push(...range(2000, 10));
    expect(await run()).toBeLessThan(full / 10);
    feed.records.push(9999);
    await run();
    expect(emitted).toEqual([range(0, 2010).join()]);
  });

  test("they come back as they were after any changes", async () => {
    const step = fc.tuple(
      fc.constantFrom("a", "b#1", "c"),
      fc.constantFrom("grow", "grow", ...Object.keys(VERBS)),
      fc.nat(400),
      fc.constantFrom(1, 20, 300),
    );
    const runs = fc.sample(
      fc.noBias(fc.array(step, { minLength: 8, maxLength: 8 })),
      isFullSweep ? 24 : 4,
    );
    const reads = ["a", "b#1", "c"].map((key) => [key, "read"]);
    const { directory } = folders();
    const feed = new Feed();
    const emitted = [];
    for (const steps of [...runs, reads]) {
      feed.records.push(...steps);
      emitted.push(...(await resume(options, directory, feed)).emitted);
    }
    const unbroken = await resume({}, folders().directory, new Feed(...feed.records));
    expect(JSON.stringify(emitted)).toBe(JSON.stringify(unbroken.emitted));
  });
});

test("a checkpoint holds only the changes to a large broadcast state", async () => {
  const { directory } = folders();
  const feed = new Feed(...range(0, 3000));
  const start = async () => {
    const { env } = environment();
    env.enableCheckpointing(3_600_000, { directory });
    const seen = { keys: [] };
    env
      .fromSource(new Feed())
      .connect(env.fromSource(feed).broadcast(map))
      .process({
        processElement() {},
        processBroadcastElement(n, ctx) {
          const state = ctx.getBroadcastState(map);
          if (n === "read") seen.keys = Array.from(state.entries(), ([key]) => key);
          else if (n < 0) state.remove(-n);
          else state.put(n, item(n));
        },
      })
      .addSink(() => {});
    const job = await env.executeAsync();
    await feed.handled();
    return { job, seen };
  };
  const { job } = await start();
  await job.triggerSavepoint(folders().savepoints);
  await feed.add(-5, -6, 5, 3000);
  await job.stop();
  const [full, small] = job.status().checkpoints.recent.slice(-2);
  expect(small.bytes).toBeLessThan(full.bytes / 20);

  feed.records.push("read");
  const resumed = await start();
  await resumed.job.stop();
  expect(resumed.seen.keys).toEqual([...range(0, 5), ...range(7, 2993), 5, 3000]);
});
