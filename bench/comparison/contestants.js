const { join } = require("node:path");
const { runChild } = require("../support/child");
const { inScratchFolder } = require("../support/scratch");
const { totalsOfFiles } = require("../workloads/totals");
const { runOnFlink } = require("./flink");

const CONTESTANTS = {
  distributary: "Distributary",
  flink: "Flink",
  "flink-tuned": "Tuned Flink",
  rxjs: "RxJS",
  loop: "Loop",
};

/** These enter only the workloads that invite them. */
const GUESTS = ["flink-tuned", "rxjs"];

const isFlink = (contestant) => contestant.startsWith("flink");

/**
 * Runs a task, `{ job, orders, keys, objectReuse?, input?, parallelism? }`, once in a process of its
 * own. Returns `{ totals, seconds, processSeconds, cpuSeconds, peakMegabytes }`.
 */
function runContestant(contestant, task) {
  if (task.job !== "json") return start(contestant, task);
  return inScratchFolder(async (output) => {
    const run = await start(contestant, { ...task, output });
    return { ...run, totals: await totalsOfFiles(output) };
  });
}

function start(contestant, task) {
  if (isFlink(contestant)) return runOnFlink({ ...task, tuned: contestant === "flink-tuned" });
  const script = join(__dirname, "../workloads/run.js");
  return runChild(process.execPath, [script, contestant, JSON.stringify(task)]);
}

module.exports = { CONTESTANTS, GUESTS, isFlink, runContestant };
