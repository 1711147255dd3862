import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { ListStateDescriptor, RichMapFunction, ValueStateDescriptor } from "distributary";
import fc from "fast-check";
import { DirectoryStore } from "../../lib/checkpoints/directory-store";
import { inspectCheckpoint } from "../../lib/checkpoints/inspection";
import { MemoryStore } from "../../lib/checkpoints/memory-store";
import { countWords, environment, Feed, folders, nextCheckpoint } from "./support";

const { signal } = new AbortController();
const words = Array.from({ length: 20_000 }, (_, n) => `word-${n}`);
const stateFiles = (directory) => readdirSync(directory).filter((name) => name.startsWith("state"));
const sizeOf = (directory) =>
  stateFiles(directory).reduce((sum, name) => sum + statSync(join(directory, name)).size, 0);
const checkpointOf = (complete, entries) => ({
  id: 1,
  operators: [{ id: "op", sections: [{ name: "s", scope: "keyed", complete, entries }] }],
});
const entriesIn = async (store) => [...(await store.load(signal)).operators[0].sections[0].entries];

async function lastCheckpointOf(directory, feed, declare) {
  const { env } = environment();
  env.enableCheckpointing(3_600_000, { directory });
  const emitted = [];
  declare(env, feed).addSink((value) => emitted.push(value));
  const job = await env.executeAsync();
  await feed.handled();
  await job.stop();
  return { bytes: job.status().checkpoints.recent.at(-1).bytes, emitted };
}

test("a checkpoint costs what has changed, also the first after a restore", async () => {
  const { directory } = folders();
  const feed = new Feed(...words);
  const full = await lastCheckpointOf(directory, feed, countWords);
  feed.records.push(...words.slice(0, 200));
  const small = await lastCheckpointOf(directory, feed, countWords);
  expect(small.bytes).toBeLessThan(full.bytes / 20);
  feed.records.push("word-0", "word-200");
  expect((await lastCheckpointOf(directory, feed, countWords)).emitted).toEqual([
    "word-03",
    "word-2002",
  ]);
});

test("keys that come, go and come back are restored as they were", async () => {
  /** Switches a key's state on or off, and says which. */
  class Toggle extends RichMapFunction {
    map() {
      const state = this.getRuntimeContext().getState(new ValueStateDescriptor("on"));
      if (state.value()) state.clear();
      else state.update(true);
      return state.value() === true;
    }
  }
  const toggle = (env, feed) =>
    env
      .fromSource(feed)
      .keyBy((key) => key)
      .map(new Toggle());
  const { directory } = folders();
  const feed = new Feed();
  const on = new Set();
  for (const picks of fc.sample(
    fc.noBias(fc.array(fc.nat(20_000), { minLength: 1500, maxLength: 1500 })),
    8,
  )) {
    // Those that are on go first, so their rows are free for other keys.
    const keys = [...[...on].filter((key) => key % 4 > 0), ...picks, ...picks.slice(0, 500)];
    feed.records.push(...keys);
    const expected = keys.map((key) => !on.delete(key) && on.add(key).has(key));
    expect((await lastCheckpointOf(directory, feed, toggle)).emitted).toEqual(expected);
  }
  const { operators } = await inspectCheckpoint(directory);
  expect(operators[1].states).toMatchObject([{ entries: on.size }]);
});

test("a state that is saved whole is not written again until it changes", async () => {
  const { directory } = folders();
  const { env } = environment();
  const feed = new Feed(...words.slice(0, 1000));
  const stream = env.enableCheckpointing(2, { directory }).fromSource(feed);
  let known;
  stream
    .map({
      initializeState(context) {
        known = context.getOperatorStateStore().getListState(new ListStateDescriptor("known"));
      },
      map(word) {
        if (!known.get().includes(word)) known.add(word);
      },
    })
    .addSink(() => {});
  const job = await env.executeAsync();
  const filesAfter = async (...records) => {
    await feed.add(...records);
    await nextCheckpoint(job);
    return stateFiles(directory);
  };
  const [first, same, changed] = [
    await filesAfter(),
    await filesAfter("word-1"),
    await filesAfter("new"),
  ];
  await job.cancel();
  expect([same, changed.length]).toEqual([first, 1]);
  expect(changed).not.toEqual(first);
});

test.each([
  ["the same keys change", (_round, n) => [{ id: `${n}`, value: "1".repeat(100) }]],
  [
    "keys come and go",
    (round, n) => [
      { id: `${round}-${n}`, value: "1".repeat(100) },
      { id: `${round - 1}-${n}`, value: undefined },
    ],
  ],
])("the directory stays small while %s", async (_case, changesFor) => {
  const { directory } = folders();
  const store = await DirectoryStore.open(directory, signal);
  const keys = [...Array(1000).keys()];
  let [mostBytes, mostFiles] = [0, 0];
  for (let round = 0; round < 60; round++) {
    const changing = round < 20 ? keys : keys.slice(0, 40);
    await store.save(
      checkpointOf(
        false,
        changing.flatMap((n) => changesFor(round, n)),
      ),
      signal,
    );
    await store.compact(signal);
    mostBytes = Math.max(mostBytes, sizeOf(directory));
    mostFiles = Math.max(mostFiles, stateFiles(directory).length);
  }
  expect(await entriesIn(store)).toHaveLength(1000);
  await store.close();
  expect(mostBytes).toBeLessThan(400_000);
  expect(mostFiles).toBeLessThan(16);
});

test("whatever is saved and compacted, a store gives the same entries in the same order", async () => {
  const id = fc.constantFrom("", "a", "b", "c", '"d"', "\\", "tab\t", "line\n", "\ud800", "é€😀");
  const value = fc
    .tuple(fc.nat(9), fc.constantFrom(0, 0, 900, 3000, 90_000))
    .map(([n, size]) => `"${n}${"€".repeat(size)}"`);
  const changes = fc.array(fc.record({ id, value: fc.option(value, { nil: undefined, freq: 3 }) }));
  const step = fc.record({ changes, kind: fc.nat(19) });
  const property = fc.asyncProperty(
    fc.array(step, { minLength: 1, maxLength: 30, size: "max" }),
    async (steps) => {
      const stores = [await DirectoryStore.open(folders().directory, signal), new MemoryStore()];
      const model = new Map();
      for (const { changes, kind } of steps) {
        for (const { id, value } of changes) {
          if (value === undefined) model.delete(id);
          else model.set(id, { id, value });
        }
        for (const store of stores) {
          await store.save(
            kind === 0 ? checkpointOf(true, [...model.values()]) : checkpointOf(false, changes),
            signal,
          );
          if (kind > 5) await store.compact(signal);
        }
      }
      for (const store of stores) {
        const entries = await entriesIn(store);
        await store.close();
        expect(entries).toEqual([...model.values()]);
      }
    },
  );
  await fc.assert(property, { numRuns: 15 });
});
