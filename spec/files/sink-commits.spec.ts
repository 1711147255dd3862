import { spawnSync } from "node:child_process";
import fs from "node:fs";
import { join } from "node:path";
import { FileSink } from "distributary";
import { scratchDirectory } from "../support/files";
import { contextWith, fileWith, finished, unfinished, write } from "./support";

let directory;
beforeEach(() => {
  directory = scratchDirectory();
});
afterEach(() => jest.restoreAllMocks());

/** Starts a sink as a job does, from the checkpoints of its earlier subtasks. */
async function start({ from = [], options = {}, format = "lines", ...overrides } = {}) {
  const alarms = new Set();
  const restoredStates = from.map(({ state }) => state);
  const context = contextWith({ checkpointing: true, restoredStates, ...overrides });
  context.clock.schedule = (time, task) => {
    const alarm = { time, task };
    alarms.add(alarm);
    return () => alarms.delete(alarm);
  };
  const writer = await FileSink[format](directory, options).open(context);
  for (const { commit, state } of from) {
    const isMine = state.subtask % context.parallelism === context.subtask;
    if (commit && isMine) await writer.commit(commit);
  }
  await writer.discardUncommitted();

  async function prepare(...records) {
    for (const record of records) writer.write(record);
    const commit = await writer.prepareCommit({ final: false, durable: context.checkpointing });
    return JSON.parse(JSON.stringify({ commit, state: writer.snapshotState() }));
  }
  async function checkpoint(...records) {
    const taken = await prepare(...records);
    if (taken.commit) await writer.commit(taken.commit);
    return taken;
  }
  function advance(ms) {
    context.time += ms;
    for (const { time, task } of alarms) if (time <= context.time) task();
  }
  return { writer, context, prepare, checkpoint, advance };
}

/** Ends a run without letting it tidy up. */
function crash({ writer }) {
  const unlink = jest.spyOn(fs, "unlinkSync").mockImplementation(() => {});
  writer.close();
  unlink.mockRestore();
}

describe("committing", () => {
  test("rows are hidden until their commit, which can be repeated", async () => {
    const { writer, prepare } = await start();
    const { commit } = await prepare("a", "b");
    expect(finished(directory)).toEqual([]);
    await writer.commit(commit);
    await writer.commit(commit);
    expect([finished(directory), unfinished(directory)]).toEqual([["a\nb\n"], []]);
    expect((await prepare()).commit).toBeUndefined();
  });

  test("a durable barrier syncs the file and the directory, and so does its commit", async () => {
    const steps = [];
    const { fsync, renameSync } = fs;
    jest.spyOn(fs, "fsync").mockImplementation((fd, done) => {
      steps.push(fs.fstatSync(fd).isFile() ? "sync file" : "sync directory");
      fsync(fd, done);
    });
    jest.spyOn(fs, "renameSync").mockImplementation((from, to) => {
      steps.push("rename");
      renameSync(from, to);
    });
    await (await start()).checkpoint("a");
    expect(steps).toEqual(["sync file", "sync directory", "rename", "sync directory"]);
  });

  test("later runs add files that sort after the earlier ones", async () => {
    const runs = Array.from({ length: 12 }, (_, run) => `run ${run}`);
    for (const run of runs) await write(FileSink.lines(directory), [run]);
    expect(finished(directory)).toEqual(runs.map((run) => `${run}\n`));
  });

  test("a run that fails leaves nothing of its uncommitted rows", async () => {
    const run = await start({ checkpointing: false, options: { maxFileBytes: 2 } });
    await run.prepare("a", "b");
    for (const row of ["c", "d"]) run.writer.write(row);
    run.writer.close();
    expect(fs.readdirSync(directory)).toEqual([]);
  });

  test("a directory that cannot be made is refused at the start", async () => {
    const sink = FileSink.lines(join(fileWith(""), "out"));
    await expect(sink.open(contextWith())).rejects.toThrow(/Cannot write to .*out: ENOTDIR/);
  });
});

describe("syncing ahead of a checkpoint", () => {
  const LARGE = "x".repeat(2 ** 20);

  /** Writes several megabytes, and returns the callbacks of the syncs that this began. */
  function writeMuch(writer) {
    const waiting = [];
    const fsync = jest.spyOn(fs, "fsync").mockImplementation((_fd, done) => waiting.push(done));
    for (let row = 0; row < 8; row++) writer.write(LARGE);
    fsync.mockRestore();
    return waiting;
  }

  test("a growing file has one sync under way at a time", async () => {
    const { writer, checkpoint } = await start();
    for (let round = 0; round < 2; round++) {
      const waiting = writeMuch(writer);
      expect(waiting).toHaveLength(1);
      waiting[0](null);
      await new Promise(setImmediate);
    }
    await checkpoint();
    expect(finished(directory).map((text) => text.length)).toEqual([16 * (LARGE.length + 1)]);
  });

  test.each(["before", "during"])("a sync that fails %s a checkpoint fails it", async (when) => {
    const { writer, checkpoint } = await start();
    const [done] = writeMuch(writer);
    const fail = () => done(new Error("EIO: i/o error"));
    if (when === "before") {
      fail();
      await new Promise(setImmediate);
      expect(writeMuch(writer)).toEqual([]);
    } else {
      setImmediate(fail);
    }
    await expect(checkpoint()).rejects.toThrow(/Cannot write to .*: EIO/);
    writer.close();
    expect(fs.readdirSync(directory)).toEqual([]);
  });

  test("a job without checkpoints syncs nothing", async () => {
    const { writer } = await start({ checkpointing: false });
    expect(writeMuch(writer)).toEqual([]);
    writer.close();
  });
});

describe("rolling", () => {
  test("a file grows past maxFileBytes only for a single row, and each has the header", async () => {
    const rows = ["é", "b", "c", "a long row", "d"].map((x) => ({ x }));
    await write(FileSink.csv(directory, { maxFileBytes: 7 }), rows);
    expect(finished(directory)).toEqual(["x\né\nb\n", "x\nc\n", "x\na long row\n", "x\nd\n"]);
  });

  test("rollEveryMs rolls between checkpoints, and keeps a file open across them", async () => {
    const { writer, checkpoint, advance } = await start({ options: { rollEveryMs: 100 } });
    await checkpoint("a");
    writer.write("b");
    advance(100);
    await checkpoint("c");
    expect(finished(directory)).toEqual(["a\nb\n"]);
    advance(100);
    await checkpoint();
    expect(finished(directory)).toEqual(["a\nb\n", "c\n"]);
  });

  test("without checkpoints, rows show in a second at first, then a file a minute", async () => {
    const { checkpoint, advance } = await start({ checkpointing: false });
    const counts = [];
    for (let second = 1; second <= 900; second++) {
      advance(1000);
      await checkpoint("row");
      counts[second] = fs.readdirSync(directory).length - unfinished(directory).length;
    }
    expect([counts[1], counts[2], counts[900] - counts[300]]).toEqual([1, 2, 10]);
    expect(counts[300]).toBeLessThan(25);
  });
});

describe("after a crash", () => {
  test("what the checkpoint holds is published, and the rest is removed", async () => {
    const run = await start();
    const stored = await run.prepare("a");
    await run.prepare("prepared for a checkpoint that was never stored");
    run.writer.write("never prepared");
    crash(run);
    await (await start({ from: [stored] })).checkpoint("b");
    expect([finished(directory), unfinished(directory)]).toEqual([["a\n", "b\n"], []]);
  });

  test("before the first checkpoint, a fresh start removes the job's files", async () => {
    const run = await start();
    await run.prepare("a");
    crash(run);
    await start();
    expect(fs.readdirSync(directory)).toEqual([]);
  });

  test("a file that was open at the checkpoint is cut back to it, once", async () => {
    const options = { rollEveryMs: 1000 };
    const run = await start({ options });
    const stored = await run.checkpoint("a");
    await run.prepare("b");
    run.writer.close();
    crash(await start({ from: [stored], options }));
    await start({ from: [stored], options });
    expect([finished(directory), unfinished(directory)]).toEqual([["a\n"], []]);
  });

  test("CSV keeps the header that its first record settled", async () => {
    const run = await start({ format: "csv" });
    const stored = await run.checkpoint({ a: 1, b: 2 });
    crash(run);
    await (await start({ from: [stored], format: "csv" })).checkpoint({ b: 3 });
    expect(finished(directory)).toEqual(["a,b\n1,2\n", "a,b\n,3\n"]);
  });

  test("the directory may have been moved", async () => {
    const stored = await (await start()).prepare("a");
    fs.renameSync(directory, (directory = join(scratchDirectory(), "moved")));
    await start({ from: [stored] });
    expect(finished(directory)).toEqual(["a\n"]);
  });

  test("a committed file that is gone gives a warning, and one that is cut short an error", async () => {
    const stored = await (await start()).prepare("a");
    const path = join(directory, unfinished(directory)[0]);
    fs.truncateSync(path, 1);
    await expect(start({ from: [stored] })).rejects.toThrow(/has 1 bytes, but 2 were written/);
    fs.rmSync(path);
    const { context } = await start({ from: [stored] });
    expect(context.warnings.map(({ code }) => code)).toEqual(["output-file-missing"]);
  });

  test.each([1, 2, 4])("three subtasks can go on as %i", async (parallelism) => {
    const from = [];
    for (const subtask of [0, 1, 2]) {
      const run = await start({ subtask, parallelism: 3 });
      from.push(await run.prepare(`old ${subtask}`));
      run.writer.write("lost");
      crash(run);
    }
    const runs = [];
    for (let subtask = parallelism - 1; subtask >= 0; subtask--) {
      runs.push(await start({ from, subtask, parallelism }));
      runs.at(-1).writer.write("new");
    }
    for (const run of runs) await run.checkpoint();
    const expected = [...Array(parallelism).fill("new\n"), "old 0\n", "old 1\n", "old 2\n"];
    expect([finished(directory).sort(), unfinished(directory)]).toEqual([expected, []]);
  });
});

describe("in a shared directory", () => {
  test.each([true, false])("a live run's files stay (checkpoints: %s)", async (checkpointing) => {
    const first = await start({ checkpointing });
    first.writer.write("a");
    await start({ checkpointing });
    await first.checkpoint();
    expect(finished(directory)).toEqual(["a\n"]);
  });

  test.each([{ operatorId: "other" }, { jobIdentity: "other" }, { checkpointing: false }])(
    "what a crashed job will still commit is left alone by %j",
    async (other) => {
      const run = await start();
      const stored = await run.prepare("a");
      crash(run);
      await start(other);
      await start({ from: [stored] });
      expect(finished(directory)).toEqual(["a\n"]);
    },
  );

  test("a copy of a running job does not cut that job's open file", async () => {
    const stored = await (await start({ options: { rollEveryMs: 1000 } })).checkpoint("a");
    await expect(start({ from: [stored], jobIdentity: "copy" })).rejects.toThrow(/Stop that job/);
  });

  test("without checkpoints, only the files of a process that has ended are removed", async () => {
    (await start({ checkpointing: false })).writer.write("a");
    const [own] = unfinished(directory);
    const ended = spawnSync(process.execPath, ["--version"]).pid;
    const ownedBy = (host, pid) =>
      own.replace(/-(\w+)-\d+(-\d+\.inprogress)$/, `-${host}-${pid}$2`);
    const kept = [ownedBy("$1", process.ppid), ownedBy("elsewhere", ended), ".notes"];
    for (const name of [...kept, ownedBy("$1", ended)]) fs.writeFileSync(join(directory, name), "");
    await start({ checkpointing: false });
    expect(unfinished(directory).sort()).toEqual([own, ...kept].sort());
  });
});

describe("the file system", () => {
  test("may take a few bytes at a time", async () => {
    const { writeSync } = fs;
    jest.spyOn(fs, "writeSync").mockImplementation((fd, bytes, at) => writeSync(fd, bytes, at, 1));
    await write(FileSink.lines(directory), ["é😀", "b"]);
    expect(finished(directory)).toEqual(["é😀\nb\n"]);
  });

  test("gets a full buffer at once, in the middle of a run of writes", async () => {
    const { writer } = await start();
    for (let row = 0; row < 100_000; row++) writer.write("123456789");
    expect(fs.statSync(join(directory, unfinished(directory)[0])).size).toBeGreaterThan(900_000);
  });

  test("fails the job and not the record when it is full, and nothing more is committed", async () => {
    const { writer, context, prepare } = await start();
    jest.spyOn(fs, "writeSync").mockImplementationOnce(() => {
      throw Object.assign(new Error("no space left on device"), { code: "ENOSPC" });
    });
    for (let row = 0; row < 100_000; row++) writer.write("row");
    expect(context.failures.map((error) => error.cause.code)).toEqual(["ENOSPC"]);
    await expect(prepare()).rejects.toThrow(/Cannot write to .*no space left/);
    writer.close();
    expect(fs.readdirSync(directory)).toEqual([]);
  });
});
