import {
  closeSync,
  cpSync,
  existsSync,
  mkdirSync,
  openSync,
  renameSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { FileSource } from "distributary";
import { birthOf, isOtherProcess } from "../../lib/storage/local/processes";
import { environment, Feed, folders, until } from "./support";

const HOUR = 3_600_000;

async function run(env, name, values) {
  const seen = [];
  env.fromData(values).addSink((value) => void seen.push(value));
  await env.execute(name);
  return seen;
}

test("a checkpoint of a job of another name is resumed with a warning that names it", async () => {
  const { directory } = folders();
  await run(environment().env.enableCheckpointing(HOUR, { directory }), "north", [1]);
  const { env, warnings } = environment();
  await run(env.enableCheckpointing(HOUR, { directory }), "south", [1]);
  const message = expect.stringContaining('another job, "north"');
  expect(warnings[0]).toEqual({ code: "checkpoint-of-other-job", message });
});

test.each([[["north", "south", "../south"]], [[undefined, undefined, undefined]]])(
  "the jobs %j of one environment each keep their own checkpoint",
  async (names) => {
    const { directory } = folders();
    const program = async () => {
      const { env, codes } = environment();
      env.enableCheckpointing(HOUR, { directory });
      const seen = [];
      for (const [n, name] of names.entries()) seen.push(...(await run(env, name, [n, n])));
      return { seen, codes: codes() };
    };
    expect(await program()).toEqual({ seen: [0, 0, 1, 1, 2, 2], codes: [] });
    expect(await program()).toEqual({ seen: [], codes: ["resumed", "resumed", "resumed"] });
  },
);

test("a job that is declared again after a stop goes on, and no other gets its savepoint", async () => {
  const { directory, savepoints } = folders();
  const { env } = environment();
  const seen = [];
  const start = (feed) => {
    env.fromSource(feed).addSink((value) => void seen.push(value));
    return env.executeAsync("north");
  };
  env.enableCheckpointing(HOUR, { directory });
  const job = await start(new Feed(1));
  await until(() => seen.length === 1);
  const path = await job.stopWithSavepoint(false, savepoints);
  await (await start(new Feed(1, 2).end())).getJobExecutionResult();
  expect(seen).toEqual([1, 2]);

  const restored = environment().env.restoreFromSavepoint(path);
  restored.fromSource(new Feed(1, 2).end()).addSink(() => {});
  await restored.execute("north");
  expect(await run(restored, "south", [7, 8])).toEqual([7, 8]);
});

describe("a project whose input has an absolute path", () => {
  async function read(home, count) {
    const { env, codes } = environment();
    const lines = [];
    env.enableCheckpointing(HOUR, { directory: join(home, "state") });
    env
      .fromSource(FileSource.lines(join(home, "in"), { watchEveryMs: 5 }))
      .addSink((line) => void lines.push(line));
    const job = await env.executeAsync();
    await until(() => lines.length >= count);
    await job.stop();
    return { lines, codes: codes() };
  }

  test.each([
    ["moved", renameSync],
    ["copied", (from, to) => cpSync(from, to, { recursive: true })],
  ])("reads only new files when it is %s, also twice", async (_name, move) => {
    const { root } = folders();
    const homes = ["v1", "v2", "v3"].map((name) => join(root, name));
    mkdirSync(join(homes[0], "in/old"), { recursive: true });
    writeFileSync(join(homes[0], "in/old/a.txt"), "one\ntwo\n");
    await read(homes[0], 2);
    for (const index of [1, 2]) {
      move(homes[index - 1], homes[index]);
      writeFileSync(join(homes[index], `in/z${index}.txt`), `new ${index}\n`);
      expect(await read(homes[index], 1)).toEqual({ lines: [`new ${index}`], codes: ["resumed"] });
    }
  });
});

(existsSync("/proc/self/fd") ? test : test.skip)(
  "a process that has the id of a file's writer is told from that writer",
  async () => {
    const path = join(folders().root, "part");
    closeSync(openSync(path, "w"));
    const pid = process.ppid;
    expect(await isOtherProcess(pid, birthOf(pid), path)).toBe(false);
    expect(await isOtherProcess(pid, "an earlier birth", path)).toBe(true);
    expect(await isOtherProcess(pid, undefined, path)).toBe(true);
  },
);
