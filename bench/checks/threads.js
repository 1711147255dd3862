// Two threads against one, on Nexmark and on costly user code, and the memory of each further thread.
// Times run from env.execute() to its result, so they include starting the threads.
// usage: node bench/checks/threads.js [--small]. NEXMARK may name another copy of the jobs' script.
const assert = require("node:assert/strict");
const { execFile } = require("node:child_process");
const { mkdtempSync, rmSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");
const { promisify } = require("node:util");
const { DataGeneratorSource, StreamExecutionEnvironment } = require("distributary");
const { check } = require("../support/check");

const NEXMARK = process.env.NEXMARK ?? join(__dirname, "../nexmark/nexmark.mjs");
/** Enough events for a few seconds on one thread, and the least gain that is aimed at. */
const JOBS = {
  q1: [10e6, 1.7],
  q3: [10e6, 0.9],
  q5: [6e6, 0.9],
  q7: [8e6, 0.9],
  q11: [6e6, 0.9],
  q13: [4e6, 0.9],
  q18: [2e6, 0.9],
  q19: [4e6, 0.9],
  etl: [1e6, 1.4],
};

async function nexmark(threads, ...args) {
  const env = { ...process.env, NEXMARK_OPTIONS: JSON.stringify({ threads }) };
  const { stdout } = await promisify(execFile)(process.execPath, [NEXMARK, ...args], { env });
  const [ms, ...totals] = stdout.trim().split(" ");
  return { seconds: ms / 1000, totals: totals.join(" ") };
}

function score(seed) {
  let hash = seed;
  for (let round = 0; round < 5000; round++)
    hash = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) + round;
  return hash & 0xff;
}

async function compareOnNexmark({ small, alternate, report }, folder) {
  const gains = [];
  for (const [job, [size, atLeast]] of Object.entries(JOBS)) {
    const events = small ? 10_000 : size;
    const input = join(folder, "input");
    if (job === "etl") await nexmark(1, "write", events, input);
    const on = (threads) => () =>
      nexmark(threads, job, events, input, mkdtempSync(join(folder, "out")));
    const { one, two } = await alternate({ one: on(1), two: on(2) }, 1);
    assert.equal(two.totals, one.totals);
    gains.push(one.seconds / two.seconds);
    report(`${job}, two threads against one`, gains.at(-1), { atLeast });
  }
  const mean = gains.reduce((product, gain) => product * gain) ** (1 / gains.length);
  report("Nexmark, geometric mean", mean, { atLeast: 1.35 });
}

check({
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

  async main(tools) {
    const { small, run, alternate, report } = tools;
    const costly = (threads, records) => () => run("costly", { threads, records });
    const records = small ? 1000 : 400_000;
    const { one, two } = await alternate({ one: costly(1, records), two: costly(2, records) }, 1);
    assert.equal(two.total, one.total);
    report("costly user code, two threads against one", one.seconds / two.seconds, {
      atLeast: 1.7,
    });

    const idle = await alternate({ two: costly(2, 1000), six: costly(6, 1000) }, 1);
    report(
      "megabytes for each further thread",
      (idle.six.peakMegabytes - idle.two.peakMegabytes) / 4,
    );
    report("seconds to start and end two threads", idle.two.seconds);

    const folder = mkdtempSync(join(tmpdir(), "distributary-threads-"));
    await compareOnNexmark(tools, folder).finally(() => rmSync(folder, { recursive: true }));
  },
});
