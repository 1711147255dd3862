import { spawn } from "node:child_process";
import { once } from "node:events";
import fs from "node:fs";
import { join } from "node:path";
import { projectRoot } from "../support/files";
import { countWords, environment, Feed, folders, nextCheckpoint, until } from "./support";

const manyWords = Array.from({ length: 1000 }, (_, n) => `word-${n}`);

function start(directory, feed = new Feed(), open = () => ({ write() {} })) {
  const { env } = environment();
  env.enableCheckpointing(5, { directory });
  countWords(env, feed).sinkTo({ open });
  return env.executeAsync();
}

const find = (directory, prefix) =>
  join(
    directory,
    fs.readdirSync(directory).find((name) => name.startsWith(prefix)),
  );
const edit = (path, change) => fs.writeFileSync(path, change(fs.readFileSync(path, "utf8")));
const contentsOf = (directory) =>
  fs.readdirSync(directory).map((name) => [name, fs.readFileSync(join(directory, name), "utf8")]);

describe("damage", () => {
  test.each([
    ["checkpoint", (text) => text.slice(0, -9), /checkpoint.json is cut short/],
    ["checkpoint", () => "", /checkpoint.json is cut short/],
    ["checkpoint", () => "null", /does not name the format/],
    [
      "checkpoint",
      (text) => text.replace(":1000", ":1001"),
      /checkpoint.json does not match its checksum/,
    ],
    ["checkpoint", undefined, /checkpoint.json is missing/],
    ["state", (text) => text.slice(0, -9), /state-\w+.tsv has \d+ bytes instead of \d+/],
    ["state", (text) => text.replace("\t1", "\t2"), /state-\w+.tsv does not match its checksum/],
    ["state", undefined, /state-\w+.tsv is missing/],
  ])(
    "to the %s file is refused, with nothing opened or changed: %#",
    async (prefix, change, problem) => {
      const { directory } = folders();
      await (await start(directory, new Feed(...manyWords).end())).getJobExecutionResult();
      if (change) edit(find(directory, prefix), change);
      else fs.unlinkSync(find(directory, prefix));
      const before = contentsOf(directory);
      const open = jest.fn();
      const { message } = await start(directory, new Feed(), open).catch((error) => error);
      expect(message).toMatch(problem);
      expect(message).toMatch(`The checkpoint in ${directory} is damaged`);
      expect(message).toMatch("delete the directory to start afresh");
      expect([open.mock.calls, contentsOf(directory)]).toEqual([[], before]);
    },
  );

  test("a later version of the format is refused as such", async () => {
    const { directory } = folders();
    await (await start(directory)).stop();
    edit(find(directory, "checkpoint"), (text) => text.replace('"version":2', '"version":3'));
    await expect(start(directory)).rejects.toThrow("has format version 3, but this release reads");
  });

  test("a job whose directory is emptied under it fails, and does not start afresh", async () => {
    const { directory } = folders();
    const job = await start(directory);
    const result = job.getJobExecutionResult();
    await nextCheckpoint(job);
    fs.rmSync(directory, { recursive: true });
    await expect(result).rejects.toThrow(/checkpoint.json is missing|lost its lock/);
  });

  test("what a crash left is removed, and other files stay", async () => {
    const { directory } = folders();
    fs.mkdirSync(directory);
    for (const name of ["state-0123456789ab.tsv", "checkpoint-0123456789ab.tmp", "notes.txt"])
      fs.writeFileSync(join(directory, name), "x");
    await (await start(directory)).stop();
    expect(fs.readdirSync(directory).sort()).toEqual([
      "checkpoint.json",
      "has-checkpoint",
      "notes.txt",
    ]);
  });
});

describe("the lock", () => {
  async function startProcess(directory) {
    const script = `
      const env = require("distributary").StreamExecutionEnvironment.getExecutionEnvironment();
      env.enableCheckpointing(3600000, { directory: process.argv[1] });
      env.fromSource({ bounded: true, open: () => new Promise(() => console.log("holding")) }).print();
      env.execute();`;
    const child = spawn(process.execPath, ["-e", script, directory], { cwd: projectRoot });
    const exited = once(child, "exit");
    await Promise.race([once(child.stdout, "data"), exited]);
    return { pid: child.pid, kill: () => (child.kill("SIGKILL"), exited) };
  }

  /** Changes the host, pid or birth in the lock's name. */
  function forge(directory, field, value) {
    const name = fs.readdirSync(directory).find((each) => each.startsWith("lock-"));
    const forged = name.split("-").with({ host: 1, pid: 2 }[field], value).join("-");
    fs.renameSync(join(directory, name), join(directory, forged));
    return join(directory, forged);
  }

  test("refuses a second job in this process, by whatever path, until the first has ended", async () => {
    const { root, directory } = folders();
    const first = await start(directory);
    fs.symlinkSync(directory, join(root, "link"), "junction");
    await expect(start(join(root, "link"))).rejects.toThrow(
      "in use by another job in this process",
    );
    await nextCheckpoint(first);
    await first.cancel();
    await (await start(directory)).cancel();
  });

  test("goes to one of several jobs that start together", async () => {
    const { directory } = folders();
    const outcomes = await Promise.allSettled([1, 2, 3].map(() => start(directory)));
    const jobs = outcomes.flatMap(({ value }) => value ?? []);
    await Promise.all(jobs.map((job) => job.cancel()));
    expect(jobs).toHaveLength(1);
  });

  test("refuses a job while another process lives, but not on a copy, nor after kill -9", async () => {
    const { root, directory } = folders();
    const other = await startProcess(directory);
    try {
      await expect(start(directory)).rejects.toThrow(
        `in use by process ${other.pid}. Stop that job`,
      );
      fs.cpSync(directory, join(root, "copy"), { recursive: true });
      await (await start(join(root, "copy"))).cancel();
    } finally {
      await other.kill();
    }
    await (await start(directory)).cancel();
    expect(fs.readdirSync(directory).filter((name) => name.startsWith("lock"))).toEqual([]);
  });

  test("of a dead process does not block when another has its id", async () => {
    const { directory } = folders();
    await (await startProcess(directory)).kill();
    const lock = forge(directory, "pid", process.ppid);
    await (await start(directory)).cancel();
    expect(fs.existsSync(lock)).toBe(false);
  });

  test("of another machine holds while it is touched, and lapses when it is not", async () => {
    const { directory } = folders();
    await (await startProcess(directory)).kill();
    const lock = forge(directory, "host", "elsewhere");
    let beats = 0;
    const heartbeat = setInterval(() => fs.utimesSync(lock, ++beats, beats), 10);
    const refusal = await start(directory).catch((error) => error);
    clearInterval(heartbeat);
    expect(refusal.message).toMatch("on another machine");
    await (await start(directory)).cancel();
    expect(fs.existsSync(lock)).toBe(false);
  });

  test("stops a job that has lost it from completing another checkpoint", async () => {
    const { directory } = folders();
    const job = await start(directory);
    const result = job.getJobExecutionResult();
    await until(() => job.status().checkpoints.completed > 0);
    fs.unlinkSync(find(directory, "lock-"));
    const before = fs.readFileSync(join(directory, "checkpoint.json"), "utf8");
    await expect(result).rejects.toThrow("lost its lock");
    expect(fs.readFileSync(join(directory, "checkpoint.json"), "utf8")).toBe(before);
  });
});
