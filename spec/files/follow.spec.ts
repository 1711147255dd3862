import fs from "node:fs";
import { join } from "node:path";
import { setTimeout as pause } from "node:timers/promises";
import fc from "fast-check";
import { FileSource, RestartStrategies } from "distributary";
import { scratchDirectory } from "../support/files";
import { environment } from "../support/jobs";
import { isFullSweep } from "../support/sweep";
import { contextWith } from "./support";

function log(name = "app.log") {
  const directory = scratchDirectory();
  const path = join(directory, name);
  fs.writeFileSync(path, "");
  return {
    directory,
    path,
    append: (text, suffix = "") => fs.appendFileSync(path + suffix, text),
    /** As logrotate does it. */
    rotate() {
      let count = 0;
      while (fs.existsSync(`${path}.${count + 1}`)) count++;
      for (; count > 0; count--) fs.renameSync(`${path}.${count}`, `${path}.${count + 1}`);
      fs.renameSync(path, `${path}.1`);
      fs.writeFileSync(path, "");
    },
  };
}

/** Reads a followed source as a job does, but only when asked. */
async function follower(path, format = "lines", options = {}) {
  const source = FileSource[format](path, { follow: true, watchEveryMs: 1, ...options });
  const records = [];
  const warnings = [];
  let id, position, split, stop, pending;
  async function start() {
    stop = new AbortController();
    const reader = await source.open(
      contextWith({ signal: stop.signal, warn: (code) => warnings.push(code) }),
    );
    const known = new Map(id ? [[id, { position, finished: false }]] : []);
    const [listed] = await reader.listSplits(known);
    [id, position, pending] = [listed.id, structuredClone(position ?? listed.start), undefined];
    split = await reader.openSplit(id, position);
  }
  /** Takes up to `limit` records of one batch, if one comes soon. */
  async function step(limit = Infinity) {
    const batch = await Promise.race([(pending ??= split.read()), pause(2)]);
    if (!batch) return;
    pending = undefined;
    const taken = batch.records.slice(0, limit);
    records.push(...taken.map((record) => record.error?.message ?? record));
    position = batch.positionAfter(taken.length);
  }
  async function close() {
    stop.abort();
    await split.close();
    await pending?.catch(() => {});
  }
  await start();
  return {
    warnings,
    step,
    close,
    restart: async (meanwhile?) => (await close(), meanwhile?.(), await start()),
    /** All records so far, once there are that many and it has had time for more. */
    async upTo(count) {
      while (records.length < count) await step();
      for (let extra = 0; extra < 4; extra++) await step();
      return records;
    },
  };
}

test("whatever is appended, rotated and restarted, each line arrives once and in order", async () => {
  const action = fc.oneof(
    { arbitrary: fc.tuple(fc.constant("write"), fc.integer({ min: 1, max: 40 })), weight: 4 },
    { arbitrary: fc.tuple(fc.constant("read"), fc.constant(0)), weight: 2 },
    fc.tuple(fc.constantFrom("rotate", "restart"), fc.nat(3)),
  );
  const actions = fc.array(action, { maxLength: 30, size: "max" });
  await fc.assert(
    fc.asyncProperty(actions, fc.constantFrom("\n", "\r\n"), async (actions, end) => {
      const { path, append, rotate } = log();
      const reading = await follower(path);
      const lines = [];
      let unwritten = Buffer.alloc(0);
      const write = (count) => {
        while (unwritten.length < count) {
          lines.push(`é ${lines.length}`);
          unwritten = Buffer.concat([unwritten, Buffer.from(lines.at(-1) + end)]);
        }
        append(unwritten.subarray(0, count));
        unwritten = unwritten.subarray(count);
      };
      for (const [name, count] of actions) {
        if (name === "write") write(count);
        if (name === "read") await reading.step();
        if (name === "restart") await reading.step(count).then(() => reading.restart());
        if (name !== "rotate") continue;
        // The writer finishes its line in the file that it has open.
        rotate();
        append(unwritten, ".1");
        unwritten = Buffer.alloc(0);
      }
      append(unwritten);
      expect(await reading.upTo(lines.length)).toEqual(lines);
      expect(reading.warnings).toEqual([]);
      await reading.close();
    }),
    { numRuns: isFullSweep ? 500 : 20 },
  );
}, 300_000);

test("a job goes on from its checkpoint after two rotations, and leaves older files alone", async () => {
  const { path, append, rotate } = log();
  const directory = scratchDirectory();
  async function run(last) {
    const { env } = environment();
    env.enableCheckpointing(3_600_000, { directory });
    const lines = [];
    env
      .fromSource(FileSource.lines(path, { follow: true }))
      .addSink((line) => void lines.push(line));
    const job = await env.executeAsync();
    while (!lines.includes(last)) await pause(2);
    await job.stopWithSavepoint(false, scratchDirectory());
    return lines;
  }
  append("old\n");
  rotate();
  append("a\nb");
  expect(await run("a")).toEqual(["a"]);
  for (const text of ["c\n", "d\n"]) {
    append(text);
    rotate();
  }
  append("e\n");
  expect(await run("e")).toEqual(["bc", "d", "e"]);
});

test.each([
  ["truncation", false, ["one", "three, which is long"]],
  ["copytruncate", true, ["one", "two", "three, which is long"]],
])("%s is reported", async (_, isCopied, lines) => {
  const { path, append } = log();
  append("one\n");
  const reading = await follower(path);
  await reading.upTo(1);
  await reading.restart(() => {
    append("two\n");
    if (isCopied) fs.copyFileSync(path, `${path}.1`);
    fs.writeFileSync(path, "three, which is long\n");
  });
  expect(await reading.upTo(lines.length)).toEqual(lines);
  expect(reading.warnings).toEqual(["input-file-truncated"]);
  await reading.close();
});

test("a rotated file that is removed is reported only if it may have had more", async () => {
  const { path, append, rotate } = log();
  append("a\n");
  const reading = await follower(path);
  rotate();
  append("b\n");
  await reading.upTo(2);
  await reading.restart(() => fs.rmSync(`${path}.1`));
  append("c\n");
  await reading.upTo(3);
  expect(reading.warnings).toEqual([]);
  await reading.restart(() => [append("lost\n"), rotate(), fs.rmSync(`${path}.1`), append("d\n")]);
  expect(await reading.upTo(4)).toEqual(["a", "b", "c", "d"]);
  expect(reading.warnings).toEqual(["input-file-missing"]);
  await reading.close();
});

test("a rotated file's last line needs no line end, whatever its new name", async () => {
  const { path, directory, append } = log();
  append("a\nb");
  const reading = await follower(path);
  await reading.upTo(1);
  await reading.restart(() => [fs.renameSync(path, join(directory, "kept")), append("c\n")]);
  expect(await reading.upTo(3)).toEqual(["a", "b", "c"]);
  await reading.close();
});

test("a pattern follows new files, and reads none again under its rotated name", async () => {
  const { directory, append, rotate } = log();
  append("a\n");
  const reading = await follower(join(directory, "*.log*"));
  await reading.upTo(1);
  rotate();
  append("b\n");
  await reading.upTo(2);
  fs.writeFileSync(join(directory, "app-2.log"), "c\n");
  expect(await reading.upTo(3)).toEqual(["a", "b", "c"]);
  await reading.close();
});

test.each([1, 2])("a new file is read if it comes in the middle of listing %d", async (listing) => {
  const { directory, append } = log();
  append("a\n");
  const reading = await follower(join(directory, "*.log"));
  await reading.upTo(1);
  const { readdirSync } = fs;
  let listings = 0;
  await reading.restart(() =>
    jest.spyOn(fs, "readdirSync").mockImplementation((...args) => {
      if (++listings === listing) fs.writeFileSync(join(directory, "app-2.log"), "b\n");
      if (listings === 5) append("c\n");
      return readdirSync(...args);
    }),
  );
  while (!(await reading.upTo(1)).includes("c"));
  jest.restoreAllMocks();
  expect((await reading.upTo(2)).toSorted()).toEqual(["a", "b", "c"]);
  await reading.close();
});

test("a record that fails the job at once does not make it forget where it started", async () => {
  const { path, append, rotate } = log();
  const directory = scratchDirectory();
  function start(sink) {
    const { env } = environment();
    env.enableCheckpointing(3_600_000, { directory });
    env.setRestartStrategy(RestartStrategies.noRestart());
    env.fromSource(FileSource.lines(path, { follow: true })).addSink(sink);
    return env.executeAsync();
  }
  append("a\n");
  const { fsync } = fs;
  jest.spyOn(fs, "fsync").mockImplementation((fd, done) => void setTimeout(fsync, 30, fd, done));
  const failing = await start(() => {
    throw new Error("Not yet.");
  });
  await expect(failing.getJobExecutionResult()).rejects.toThrow("Not yet.");
  jest.restoreAllMocks();
  rotate();
  append("b\n");
  const lines = [];
  const job = await start((line) => void lines.push(line));
  while (!lines.includes("b")) await pause(2);
  await job.cancel();
  expect(lines).toEqual(["a", "b"]);
});

test("a log that is followed too is not taken for a rotated file of its neighbour", async () => {
  const { path, directory, append } = log();
  const other = join(directory, "app-2.log");
  fs.writeFileSync(other, "");
  const reading = await follower([path, other]);
  fs.appendFileSync(other, "other\n");
  fs.writeFileSync(join(directory, "app-2.1.log"), "other\n");
  await reading.restart(() => append("a\n"));
  await reading.upTo(1);
  append("b\n");
  expect(await reading.upTo(2)).toEqual(["a", "b"]);
  await reading.close();
});

test("a directory is read though each listing finds a new log", async () => {
  const { directory, append } = log();
  append("a\n");
  const { readdirSync } = fs;
  let count = 0;
  jest.spyOn(fs, "readdirSync").mockImplementation((...args) => {
    if (count++ < 100) fs.writeFileSync(join(directory, `job${count}.log`), "");
    return readdirSync(...args);
  });
  const reading = await follower(directory);
  const countAtStart = count;
  jest.restoreAllMocks();
  expect(countAtStart).toBeLessThan(100);
  expect(await reading.upTo(1)).toEqual(["a"]);
  await reading.close();
});

test("a copy is not read again if its log is truncated in the middle of a look", async () => {
  const { path, append } = log();
  append("a\n");
  const reading = await follower(`${path}*`);
  await reading.upTo(1);
  const { readdirSync } = fs;
  await reading.restart(() => {
    fs.copyFileSync(path, `${path}.1`);
    jest.spyOn(fs, "readdirSync").mockImplementationOnce((...args) => {
      fs.truncateSync(path);
      return readdirSync(...args);
    });
  });
  while (reading.warnings.length === 0) await reading.step();
  jest.restoreAllMocks();
  append("b\n");
  expect(await reading.upTo(2)).toEqual(["a", "b"]);
  await reading.close();
});

test("a directory that is missing at a restart is followed when it is back", async () => {
  const directory = join(scratchDirectory(), "logs");
  fs.mkdirSync(directory);
  const reading = await follower(directory);
  await reading.restart(() => fs.rmdirSync(directory));
  fs.mkdirSync(directory);
  fs.writeFileSync(join(directory, "app.log"), "a\n");
  expect(await reading.upTo(1)).toEqual(["a"]);
  await reading.close();
});

describe("two logs whose inode numbers", () => {
  function twoLogs(statsOf) {
    const directory = scratchDirectory();
    for (const name of ["0", "1"]) fs.writeFileSync(join(directory, name), `${name}\n`);
    const { statSync } = fs;
    jest.spyOn(fs, "statSync").mockImplementation((path, options) => {
      const stats = statSync(path, options);
      if (!stats?.isFile()) return stats;
      const type = options?.bigint ? BigInt : Number;
      const { dev, ino } = statsOf(BigInt(String(path).at(-1)));
      return Object.assign(stats, { dev: type(dev), ino: type(ino) });
    });
    return follower(directory);
  }
  afterEach(() => jest.restoreAllMocks());

  test("differ only beyond 53 bits are both read", async () => {
    const reading = await twoLogs((index) => ({ dev: 1n, ino: 2n ** 60n + index }));
    expect((await reading.upTo(2)).toSorted()).toEqual(["0", "1"]);
    await reading.close();
  });

  test("are the same on two file systems are refused", async () => {
    await expect(twoLogs((index) => ({ dev: index, ino: 12n }))).rejects.toThrow(
      /same inode number.*a path for each file system/,
    );
  });
});

test.each([
  ["2024-01-31,21.5", {}, ["csv-header-missing"]],
  ["2024-01-31,21.5", { headerLine: 1 }, []],
  ["day,degrees", {}, []],
])("CSV that starts with %j and has the options %j gives %j", async (first, options, warnings) => {
  const { path, append } = log("app.csv");
  append(`${first}\n2024-02-01,19.5\n`);
  const reading = await follower(path, "csv", options);
  await reading.upTo(1);
  expect([...new Set(reading.warnings)]).toEqual(warnings);
  await reading.close();
});

test("CSV waits for its header and for a cell to close, and each file has its own header", async () => {
  const { path, append, rotate } = log("app.csv");
  const reading = await follower(path, "csv");
  for (const text of ["\ufeffid;no", 'te\n1;"a\n']) {
    append(text);
    expect(await reading.upTo(0)).toEqual([]);
  }
  append('b"\n');
  rotate();
  append("note,id\nc,2\n");
  expect(await reading.upTo(2)).toEqual([
    { id: "1", note: "a\nb" },
    { id: "2", note: "c" },
  ]);
  await reading.close();
});

test("a line that grows too long is one bad row", async () => {
  const { path, append } = log();
  const reading = await follower(path, "lines", { maxLineBytes: 5 });
  append("0123456789");
  await reading.upTo(1);
  append("abc\nok\n");
  expect(await reading.upTo(2)).toEqual([expect.stringMatching(/longer than 5/), "ok"]);
  await reading.close();
});

test("a missing log is refused", async () => {
  await expect(follower(join(scratchDirectory(), "app.log"))).rejects.toThrow(/no such file/);
});
