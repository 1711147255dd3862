// Two threads against one, on Nexmark and on costly user code, and the memory of each further thread.
// Times run from env.execute() to its result, so they include starting the threads.
// usage: node bench/checks/threads.js [--small] [--scale 0.5] [--jobs costly,q1,etl]
// Starting and compiling cost the same at any scale, so a smaller one understates the gains.
const assert = require("node:assert/strict");
const { mkdtempSync, rmSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");
const { DataGeneratorSource, StreamExecutionEnvironment } = require("../..");
const { JOBS } = require("../nexmark/catalogue");
const { writeEvents } = require("../nexmark/events");
const { checksumsOfFiles } = require("../nexmark/totals");
const { check } = require("../support/check");
const { runChild } = require("../support/child");

const ALL_JOBS = ["costly", ...Object.keys(JOBS)];
const LEAST_GAINS = { q1: 1.7, etl: 1.4 };

const nexmark = (task) =>
  runChild(process.execPath, [require.resolve("../nexmark/run"), JSON.stringify(task)]);

function score(seed) {
  let hash = seed;
  for (let round = 0; round < 5000; round++)
    hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) + round;
  return hash & 0xff;
}

async function compareOnNexmark({ small, alternate, report }, folder, { scale, jobs }) {
  const gains = [];
  const input = join(folder, "input");
  for (const [job, { events: size }] of Object.entries(JOBS)) {
    if (!jobs.includes(job)) continue;
    const events = small ? 10_000 : Math.round(scale * size);
    if (job === "etl") writeEvents(input, events);
    const on = (threads) => () =>
      nexmark({ job, events, input, output: join(folder, `${threads}`), options: { threads } });
    const { one, two } = await alternate({ one: on(1), two: on(2) });
    assert.deepEqual(two.totals, one.totals);
    if (job === "etl")
      assert.deepEqual(
        await checksumsOfFiles(join(folder, "2")),
        await checksumsOfFiles(join(folder, "1")),
      );
    report(`${job}, CPU time on two threads against one`, two.cpuSeconds / one.cpuSeconds);
    gains.push(one.seconds / two.seconds);
    report(`${job}, two threads against one`, gains.at(-1), { atLeast: LEAST_GAINS[job] ?? 0.9 });
  }
  if (gains.length < Object.keys(JOBS).length) return;
  const mean = gains.reduce((product, gain) => product * gain) ** (1 / gains.length);
  report("Nexmark, geometric mean", mean, { atLeast: 1.35 });
}

check({
  flags: {
    scale: { type: "string", default: "1" },
    jobs: { type: "string", default: ALL_JOBS.join() },
  },

  runs: {
    async costly({ threads, records }) {
      const env = StreamExecutionEnvironment.getExecutionEnvironment({ threads });
      const scores = await env
        .fromSource(new DataGeneratorSource((n) => n, records))
        .map((n) => ({ key: n % 1000, score: score(n) }))
        .keyBy(({ key }) => key)
        .map(({ key, score }) => 256 * key + score)
        .filter((sum) => sum % 97 === 0)
        .executeAndCollect();
      return { total: scores.reduce((sum, each) => sum + each, 0) };
    },
  },

  async main(tools, flags) {
    const [scale, jobs] = [Number(flags.scale), flags.jobs.split(",")];
    assert(scale > 0, `--scale must be a positive number, but is ${flags.scale}.`);
    for (const job of jobs)
      assert(ALL_JOBS.includes(job), `--jobs has ${job}, which is none of ${ALL_JOBS}.`);
    const { small, run, alternate, report } = tools;
    const costly = (threads, records) => () => run("costly", { threads, records });
    if (jobs.includes("costly")) {
      const records = small ? 1000 : Math.round(scale * 400_000);
      const { one, two } = await alternate({ one: costly(1, records), two: costly(2, records) });
      assert.equal(two.total, one.total);
      report("costly user code, two threads against one", one.seconds / two.seconds, {
        atLeast: 1.7,
      });
    }

    const idle = await alternate({ two: costly(2, 1000), six: costly(6, 1000) }, 1);
    report(
      "megabytes for each further thread",
      (idle.six.peakMegabytes - idle.two.peakMegabytes) / 4,
    );
    report("seconds to start and end two threads", idle.two.seconds);

    const folder = mkdtempSync(join(tmpdir(), "distributary-threads-"));
    await compareOnNexmark(tools, folder, { scale, jobs }).finally(() =>
      rmSync(folder, { recursive: true }),
    );
  },
});
