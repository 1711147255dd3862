import fs from "node:fs";
import { join, relative, sep } from "node:path";
import { FileSink, RestartStrategies } from "distributary";
import { dice } from "../support/dice";
import { isFullSweep, SEED } from "../support/sweep";
import { countWords, environment, Feed, folders, linesIn, nextCheckpoint, until } from "./support";

const READS = ["readSync", "readFileSync", "readdirSync", "statSync", "closeSync"];
const CHANGES = [
  "openSync",
  "writeSync",
  "writeFileSync",
  "fsync",
  "renameSync",
  "unlinkSync",
  "mkdirSync",
  "truncateSync",
];

const realFs = { ...fs };
const fault = (code) => Object.assign(new Error(`${code}: injected`), { code });

/** Hands each operation on a file under `root` to `intercept`, which may `perform` it. */
function interceptFiles(root, intercept) {
  const paths = new Map();
  for (const name of [...READS, ...CHANGES]) {
    const real = realFs[name];
    fs[name] = (...args) => {
      const path = typeof args[0] === "number" ? paths.get(args[0]) : String(args[0]);
      if (!path?.startsWith(root)) return real(...args);
      if (name === "closeSync") paths.delete(args[0]);
      const perform = (given = args) => {
        // No power is cut here, so a sync need not take its time.
        if (name === "fsync") return undefined;
        const result = real(...given);
        if (name === "openSync") paths.set(result, path);
        return result;
      };
      const attempt = () => intercept({ name, path, args, perform });
      if (name !== "fsync") return attempt();
      return void Promise.resolve()
        .then(attempt)
        .then(() => args[1](null), args[1]);
    };
  }
}

function stopIntercepting() {
  for (const name of [...READS, ...CHANGES]) fs[name] = realFs[name];
}

afterEach(stopIntercepting);

/** Long, so that the state needs files of its own, and a few checkpoints make a compaction due. */
const words = [..."abc"].map((letter) => letter.repeat(50_000));
const outputOf = (rounds) =>
  Array.from({ length: rounds }, (_, round) =>
    [..."abc"].map((letter) => letter + (round + 1)),
  ).flat();

async function start({ directory, out }, feed, configure = () => {}) {
  const { env, codes } = environment();
  env.enableCheckpointing(3_600_000, { directory });
  configure(env.setRestartStrategy(RestartStrategies.fixedDelayRestart(1, 0)));
  countWords(env, feed)
    .map((count) => count.slice(-2))
    .sinkTo(FileSink.lines(out))
    .uid("out");
  return Object.assign(await env.executeAsync(), { codes });
}

/** Reads on until each word has come `rounds` times, and stops. Says whether that went well. */
async function run(place, rounds) {
  const feed = new Feed(...Array(rounds).fill(words).flat());
  try {
    const job = await start(place, feed);
    // A stop that is asked for once may come before a restarted run has read everything.
    const isIn = (state) => job.status().state === state;
    await until(() => isIn("failed") || (isIn("running") && feed.position === feed.records.length));
    const { restarts } = job.status();
    await job.stop();
    return job.status().restarts === restarts || run(place, rounds);
  } catch (error) {
    if (!/injected/.test(error.message)) throw error;
    return false;
  }
}

const faults = {
  "an error": (isDue) => (operation) => {
    if (!isDue()) return operation.perform();
    if (operation.name === "closeSync") operation.perform();
    throw fault("EIO");
  },
  "an error after the operation has taken effect": (isDue) => (operation) => {
    if (READS.includes(operation.name) || !isDue()) return operation.perform();
    const result = operation.perform();
    if (operation.name === "openSync") fs.close(result);
    throw fault("EIO");
  },
  "a disk that fills up and stays full": (isDue) => {
    let isFull = false;
    return ({ name, args, perform }) => {
      if (READS.includes(name) || !(isFull ||= isDue())) return perform();
      if (name === "writeSync") perform(args.with(3, args[3] >> 1));
      throw fault("ENOSPC");
    };
  },
};

const roll = dice(SEED);

/** Which operations of a kind fail, each in a run of its own: all, or one of every eight. */
function placesAmong(total) {
  const stride = isFullSweep ? 1 : Math.min(total, 8);
  const offset = roll(stride);
  return Array.from({ length: total }, (_, place) => place).filter((n) => n % stride === offset);
}

describe.each([
  ["a first checkpoint", 1],
  ["a restore, a compaction and an incremental checkpoint", 4],
])("at a file operation of %s with its commit", (_phase, rounds) => {
  test.each(Object.entries(faults))("%s changes no output", async (_name, interceptor) => {
    const place = folders();
    const backup = folders().root;
    for (let earlier = 1; earlier < rounds; earlier++) await run(place, earlier);
    fs.cpSync(place.root, backup, { recursive: true });
    const hit = new Set();

    /** Returns how many operations of each kind could have failed. */
    const runWithFault = async (kind?, failing?) => {
      fs.rmSync(place.root, { recursive: true });
      fs.cpSync(backup, place.root, { recursive: true });
      const counts = new Map();
      let current;
      let intercept = interceptor(() => {
        const count = counts.get(current.name) ?? 0;
        counts.set(current.name, count + 1);
        return current.name === kind && count === failing && hit.add(kind);
      });
      interceptFiles(place.root, (operation) => intercept((current = operation)));
      const wentWell = await run(place, rounds);
      intercept = ({ perform }) => perform();
      const committed = linesIn(place.out);
      expect(committed).toEqual(outputOf(rounds).slice(0, wentWell ? Infinity : committed.length));

      expect(await run(place, rounds + 1)).toBe(true);
      expect(linesIn(place.out)).toEqual(outputOf(rounds + 1));
      const names = [place.out, place.directory].flatMap((each) => fs.readdirSync(each));
      expect(names.filter((name) => /^\.|^lock|tmp$/.test(name))).toEqual([]);
      stopIntercepting();
      return counts;
    };

    for (const [kind, total] of await runWithFault())
      for (const failing of placesAmong(total)) await runWithFault(kind, failing);
    expect([...hit]).toEqual(
      expect.arrayContaining(["openSync", "writeSync", "fsync", "renameSync", "unlinkSync"]),
    );
  });
});

test("all that a checkpoint needs is synced before it counts, and it before any output is published", async () => {
  const place = folders();
  await run(place, 1);
  const feed = new Feed(...words, ...words);
  const job = await start(place, feed);
  await feed.handled();
  const log = [];
  interceptFiles(place.root, ({ name, path, perform }) => {
    const file = relative(place.root, path).replace(/-.*/, "").replace(sep, "/");
    if (name === "fsync" || name === "renameSync") log.push(`${name} ${file}`);
    return perform();
  });
  await job.stop();
  expect(log).toEqual([
    "fsync out/.part",
    "fsync out",
    "fsync state/state",
    "fsync state/checkpoint",
    "fsync state",
    "renameSync state/checkpoint",
    "fsync state",
    "renameSync out/.part",
    "fsync out",
  ]);
});

test("cancelling does not wait for a stalled disk, and the write that it leaves changes nothing", async () => {
  const place = folders();
  await run(place, 1);
  const manifest = () => fs.readFileSync(join(place.directory, "checkpoint.json"), "utf8");
  const before = manifest();
  const job = await start(place, new Feed(...words));
  let resume;
  interceptFiles(place.directory, ({ name, perform }) =>
    name === "fsync" ? new Promise((resolve) => (resume = resolve)) : perform(),
  );
  const stopped = job.stop().catch(({ name }) => name);
  await until(() => resume);
  await job.cancel();
  resume();
  await until(() => !fs.readdirSync(place.directory).some((name) => name.endsWith(".tmp")));
  expect([await stopped, manifest()]).toEqual(["AbortError", before]);
});

test("a tolerated failure commits nothing, and the next checkpoint holds its changes too", async () => {
  const place = folders();
  const feed = new Feed();
  let isFull = false;
  interceptFiles(place.directory, ({ name, perform }) => {
    if (isFull && name === "writeSync") throw fault("ENOSPC");
    return perform();
  });
  const job = await start(place, feed, (env) =>
    env.getCheckpointConfig().setCheckpointInterval(2).setTolerableCheckpointFailureNumber(1e6),
  );
  await nextCheckpoint(job);
  isFull = true;
  await feed.add(...words);
  const { failed } = job.status().checkpoints;
  await until(() => job.status().checkpoints.failed >= failed + 3);
  expect(linesIn(place.out)).toEqual([]);
  isFull = false;
  await nextCheckpoint(job);
  await job.cancel();
  expect([job.status().restarts, job.codes()]).toEqual([0, ["checkpoint-failed"]]);
  await run(place, 2);
  expect(linesIn(place.out)).toEqual(outputOf(2));
});

test("a stop whose savepoint cannot be written is refused, and the job restarts and goes on", async () => {
  const place = folders();
  const feed = new Feed(...words);
  const job = await start(place, feed);
  await feed.handled();
  interceptFiles(place.savepoints, ({ name, perform }) => {
    if (name === "writeSync") throw fault("ENOSPC");
    return perform();
  });
  await expect(job.stopWithSavepoint(false, place.savepoints)).rejects.toThrow("ENOSPC");
  expect(fs.readdirSync(place.savepoints)).toEqual([]);
  feed.records.push(...words);
  feed.end();
  await job.getJobExecutionResult();
  expect(linesIn(place.out)).toEqual(outputOf(2));
});
