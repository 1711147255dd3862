const { writeFileSync } = require("node:fs");
const os = require("node:os");
const { formatFigure, formatVerdict, meets } = require("../support/targets");
const { chartOf } = require("./chart");
const { isFlink } = require("./contestants");
const { buildFlinkJobs, javaVersion } = require("./flink");
const { writeManual } = require("./manual");
const { fullNodeVersion } = require("./node-versions");
const { race } = require("./race");
const { tableOf, verdictsOf } = require("./report");

/** Runs the comparison and prints it. Returns false if a target was missed at full size. */
async function compare(options) {
  const java = options.contestants.some(isFlink) ? prepareFlink(options) : undefined;
  const contestants = options.contestants.filter((name) => !isFlink(name) || java !== undefined);
  const machine = describeMachine(options.nodes, java);
  const results = [];
  for (const name of options.jobs) {
    results.push(await race(name, { ...options, contestants, onRun }));
  }
  if (options.small) {
    console.log("All totals are right.");
    return true;
  }

  const { nodes, rounds, flinkRounds, parallelisms, scale } = options;
  const verdicts = nodes.flatMap((node) => verdictsOf(results, node));
  console.log(`\n${machine}\n\n${tableOf(results)}\n`);
  for (const { label, value, target } of verdicts) console.log(formatVerdict(label, value, target));
  const run = { machine, nodes, rounds, flinkRounds, parallelisms, scale, results };
  if (options.json !== undefined) writeFileSync(options.json, JSON.stringify(run, null, 2) + "\n");
  if (options.writesManual) await writeManual(run);
  if (options.chart !== undefined) writeFileSync(options.chart, chartOf(results));

  if (scale === 1) return verdicts.every(({ value, target }) => meets(value, target ?? {}));
  console.log("\nThe targets are meant for --scale 1, and a short run is unfair to the JVM.");
  return true;
}

/** Returns the version of Java, or nothing if Flink has to be left out. */
function prepareFlink({ needsFlink }) {
  const java = javaVersion();
  const missing = "Flink needs Java 17 or later and Maven on the PATH";
  if (java !== undefined) buildFlinkJobs();
  else if (needsFlink) throw new Error(`${missing}. Install them, or choose other --contestants.`);
  else console.log(`${missing}, so it is left out.`);
  return java;
}

function onRun(job, label, { seconds }) {
  console.log(`${job}: ${label}, ${formatFigure(seconds)} s`);
}

function describeMachine(nodes, java) {
  return [
    `${os.availableParallelism()} cores of ${os.cpus()[0]?.model ?? os.arch()}`,
    `${Math.round(os.totalmem() / 2 ** 30)} GB`,
    os.type(),
    ...nodes.map((node) => `Node ${fullNodeVersion(node)}`),
    ...(java === undefined ? [] : [`Java ${java}`]),
  ].join(", ");
}

module.exports = { compare };
