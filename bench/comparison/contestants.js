const { join } = require("node:path");
const { checksumsOfFiles } = require("../nexmark/totals");
const { runChild } = require("../support/child");
const { inScratchFolder } = require("../support/scratch");
const { totalsOfFiles } = require("../workloads/totals");
const { runOnFlink } = require("./flink");
const { nodeProgram } = require("./node-versions");

const CONTESTANTS = {
  distributary: "Distributary",
  flink: "Flink",
  "flink-tuned": "Tuned Flink",
  rxjs: "RxJS",
  loop: "Loop",
};

/** The jobs whose totals are in the files that they write. */
const TOTALS_OF_FILES = { json: totalsOfFiles, etl: checksumsOfFiles };

const isFlink = (contestant) => contestant.startsWith("flink");

/** `node` is a major version, and `parallelism` is Flink's. */
function labelOf({ contestant, node, parallelism }) {
  if (parallelism) return `${CONTESTANTS[contestant]}, parallelism ${parallelism}`;
  return `${CONTESTANTS[contestant]}, Node ${node}`;
}

/**
 * Runs a task once in a process of its own. It is `{ job, events }` for Nexmark, or `{ job, orders,
 * keys, objectReuse? }`, with any of `input`, `node` and `parallelism`.
 * Returns `{ totals, seconds, processSeconds, cpuSeconds, peakMegabytes }`.
 */
function runContestant(contestant, task) {
  const readTotals = TOTALS_OF_FILES[task.job];
  if (readTotals === undefined) return start(contestant, task);
  return inScratchFolder(async (output) => {
    const run = await start(contestant, { ...task, output });
    return { ...run, totals: await readTotals(output) };
  });
}

function start(contestant, task) {
  if (isFlink(contestant)) return runOnFlink({ ...task, tuned: contestant === "flink-tuned" });
  const script =
    "events" in task
      ? [join(__dirname, "../nexmark/run.js")]
      : [join(__dirname, "../workloads/run.js"), contestant];
  const program = task.node === undefined ? process.execPath : nodeProgram(task.node);
  return runChild(program, [...script, JSON.stringify(task)]);
}

module.exports = { CONTESTANTS, isFlink, labelOf, runContestant };
