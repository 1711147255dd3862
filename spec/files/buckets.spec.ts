import fs from "node:fs";
import { dirname, join } from "node:path";
import { gunzipSync, inflateRawSync } from "node:zlib";
import {
  FileSink,
  FileSource,
  OutputTag,
  StreamExecutionEnvironment,
  WatermarkStrategy,
} from "distributary";
import { scratchDirectory } from "../support/files";
import { contextWith, read, unfinished, write } from "./support";

let directory;
beforeEach(() => {
  directory = scratchDirectory();
});
afterEach(() => jest.restoreAllMocks());

/** The text of each finished file, by bucket, in the order of the files' names. */
function buckets() {
  const found = {};
  for (const path of fs.readdirSync(directory, { recursive: true }).sort()) {
    if (!/(^|\/)part-/.test(path)) continue;
    const bytes = fs.readFileSync(join(directory, path));
    (found[dirname(path)] ??= []).push(String(path.endsWith(".gz") ? gunzipSync(bytes) : bytes));
  }
  return found;
}

const byFirstWord = (line) => line.slice(0, line.indexOf(" "));

/** Starts a sink as a job with checkpoints does. */
async function start(sink, from) {
  const context = contextWith({ checkpointing: true, restoredStates: from ? [from.state] : [] });
  context.clock.schedule = () => () => {};
  const writer = await sink.open(context);
  if (from?.commit) await writer.commit(from.commit);
  await writer.discardUncommitted();
  async function prepare(...records) {
    for (const record of records) await writer.write(record);
    const commit = await writer.prepareCommit({ final: false, durable: true });
    return JSON.parse(JSON.stringify({ commit, state: writer.snapshotState() }));
  }
  return { writer, context, prepare };
}

describe("buckets", () => {
  test("a record goes to the folder that its value and its timestamp give", async () => {
    const env = StreamExecutionEnvironment.getExecutionEnvironment();
    const orders = [0, 1, 2, 3].map((id) => ({ id, shop: id % 2 }));
    const strategy = WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner(({ id }) =>
      id < 3 ? 10 : 20,
    );
    env
      .fromCollection(orders)
      .assignTimestampsAndWatermarks(strategy)
      .sinkTo(FileSink.csv(directory, { bucket: ({ shop }, time) => `t=${time}/shop=${shop}` }));
    await env.execute();
    expect(buckets()).toEqual({
      "t=10/shop=0": ["id,shop\n0,0\n2,0\n"],
      "t=10/shop=1": ["id,shop\n1,1\n"],
      "t=20/shop=1": ["id,shop\n3,1\n"],
    });
    expect(unfinished(directory)).toEqual([]);
  });

  test("a name that leaves the directory, is hidden or cannot exist is a dead letter", async () => {
    const names = ["..", "a/../../b", "/etc", "", "a//b", "a/", ".", ".a", "a/_b", "a.tmp", "a\\b"];
    names.push("a\0b", "a\nb", "\ud800", "é".repeat(128), "abc/".repeat(200) + "d", 7, undefined);
    const env = StreamExecutionEnvironment.getExecutionEnvironment();
    const tag = new OutputTag("refused");
    const sink = env
      .fromCollection([...names, "a..b/é ü=%2F"].map((name) => ({ name })))
      .sinkTo(FileSink.jsonLines(directory, { bucket: ({ name }) => name }))
      .sideOutputErrors(tag);
    const { refused } = await env.executeAndCollect({ refused: sink.getSideOutput(tag) });
    expect(refused.map(({ value }) => value.name)).toEqual(names);
    expect(refused[0].error.message).toMatch(/The bucket ".." would leave the sink's directory/);
    expect(refused[names.indexOf("a.tmp")].error.message).toMatch(/hidden.*as %2E/);
    expect(fs.readdirSync(directory)).toEqual(["a..b"]);
  });

  test("many buckets that take turns get one file each, in order, with few files open", async () => {
    const { openSync, closeSync } = fs;
    let [open, most] = [0, 0];
    jest.spyOn(fs, "openSync").mockImplementation((...args) => {
      most = Math.max(most, ++open);
      return openSync(...args);
    });
    jest.spyOn(fs, "closeSync").mockImplementation((fd) => (open--, closeSync(fd)));
    // More than fits in memory, so that rows wait on disk too.
    const padding = "x".repeat(30_000);
    const lines = Array.from({ length: 1000 }, (_, n) => `b${n % 200} ${n} ${padding}`);
    await write(FileSink.lines(directory, { bucket: byFirstWord }), lines);
    expect(most).toBeLessThan(70);
    const found = Object.entries(buckets());
    expect(found).toHaveLength(200);
    for (const [bucket, files] of found) {
      const own = lines.filter((line) => byFirstWord(line) === bucket);
      expect(files.length === 1 && files[0] === `${own.join("\n")}\n`).toBe(true);
    }
  });

  test("later runs add files that sort after the earlier ones", async () => {
    const runs = Array.from({ length: 6 }, (_, run) => `a/b ${run}`);
    for (const run of runs) await write(FileSink.lines(directory, { bucket: byFirstWord }), [run]);
    expect(buckets()).toEqual({ "a/b": runs.map((run) => `${run}\n`) });
  });

  test.each([{}, { rollEveryMs: 1000 }, { rollEveryMs: 1000, compression: "gzip" }])(
    "a restart publishes just what the checkpoint covers, with %j",
    async (options) => {
      jest.spyOn(fs, "fsync").mockImplementation((_fd, done) => done(null));
      const sink = FileSink.lines(directory, { ...options, bucket: byFirstWord });
      const names = Array.from({ length: 70 }, (_, n) => `b${n}`);
      const run = await start(sink);
      const stored = await run.prepare(...names.map((name) => `${name} kept`));
      await run.prepare(...names.map((name) => `${name} lost`));
      await run.writer.close();
      expect(buckets()).toEqual({});
      await start(sink, stored);
      await start(sink, stored);
      expect(buckets()).toEqual(
        Object.fromEntries(names.map((name) => [name, [`${name} kept\n`]])),
      );
      expect(unfinished(directory)).toEqual([]);
    },
  );

  test("a bucket's empty folder may be removed before the commit", async () => {
    const { writer, prepare } = await start(FileSink.lines(directory, { bucket: byFirstWord }));
    const { commit } = await prepare("a/b 1");
    fs.rmSync(join(directory, "a"), { recursive: true });
    await writer.commit(commit);
    expect(buckets()).toEqual({ "a/b": ["a/b 1\n"] });
  });

  test("a file in a bucket's place fails the checkpoint, and not its commit", async () => {
    fs.writeFileSync(join(directory, "a"), "");
    const { prepare } = await start(FileSink.lines(directory, { bucket: byFirstWord }));
    await expect(prepare("a 1")).rejects.toThrow(/Cannot write to .*it is a file/);
  });
});

describe("gzip", () => {
  const rows = Array.from({ length: 20_000 }, (_, id) => ({ id: String(id), word: `é${id % 97}` }));

  test("a file is one member, and reads back", async () => {
    await write(FileSink.csv(directory, { compression: "gzip" }), rows);
    const [name] = fs.readdirSync(directory);
    expect(name).toMatch(/^part-.*\.csv\.gz$/);
    const bytes = fs.readFileSync(join(directory, name));
    expect(inflateRawSync(bytes.subarray(10)).equals(gunzipSync(bytes))).toBe(true);
    expect(bytes.length).toBeLessThan(gunzipSync(bytes).length / 2);
    expect(JSON.stringify(await read(FileSource.csv(directory)))).toBe(JSON.stringify(rows));
  });

  test("maxFileBytes bounds the packed size", async () => {
    await write(FileSink.jsonLines(directory, { compression: "gzip", maxFileBytes: 20_000 }), rows);
    const sizes = fs.readdirSync(directory).map((name) => fs.statSync(join(directory, name)).size);
    expect(Math.max(...sizes)).toBeLessThanOrEqual(20_000);
    expect(sizes[0]).toBeGreaterThan(19_000);
    expect(JSON.stringify(await read(FileSource.jsonLines(directory)))).toBe(JSON.stringify(rows));
  });

  test("CSV keeps its header across a restart", async () => {
    const sink = FileSink.csv(directory, { compression: "gzip" });
    const stored = await (await start(sink)).prepare({ a: 1, b: 2 });
    const { writer, prepare } = await start(sink, stored);
    await writer.commit((await prepare({ b: 3 })).commit);
    expect(buckets()).toEqual({ ".": ["a,b\n1,2\n", "a,b\n,3\n"] });
  });
});
