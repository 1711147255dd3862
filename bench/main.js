const { existsSync, readFileSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { parseArgs } = require("node:util");
const { chartOf } = require("./comparison/chart");
const { compare } = require("./comparison/compare");
const { CONTESTANTS, isFlink } = require("./comparison/contestants");
const { JOB_NAMES, SUITES } = require("./comparison/suites");
const { CHECKS, runChecks } = require("./support/run-checks");

const USAGE = `Usage: npm run bench -- [SUITE | JOB...] [options]
       npm run bench -- figures [SUITE] [options]
       npm run bench -- checks [CHECK...] [--small]
       npm run bench -- chart RESULTS.json CHART.svg

${Object.entries(SUITES)
  .map(([id, { jobs }]) => `Suite ${id}: ${Object.keys(jobs).join(", ")}`)
  .join("\n")}
Checks: ${CHECKS.join(", ")}

  --contestants A,B  Any of ${Object.keys(CONTESTANTS).join(", ")}. Default: all
  --node A,B         Major versions of Node, fetched from npm if need be. Default: this one
  --rounds N         Runs of each contestant. Default: 3
  --flink-rounds N   Fewer runs for Flink, which takes most of the time
  --scale X          Multiplies the number of records. Default: 1
  --parallelism A,B  Flink tries each, and drops any far behind. Default: 1,2
  --json FILE        Writes every run's figures
  --chart FILE       Draws the medians as an SVG
  --small            Checks results only, on little data, and needs Java

"figures" runs one suite, by default nexmark, on Node 20 and 24 with one round for Flink, and
writes the results into docs/performance.md.

Exits with 1 if a result is wrong, or if a target is missed at full size.`;

const text = { type: "string" };
const flag = { type: "boolean" };
const OPTIONS = {
  contestants: text,
  node: text,
  rounds: text,
  "flink-rounds": text,
  scale: text,
  parallelism: text,
  json: text,
  chart: text,
  small: flag,
  help: flag,
};

const FULL = {
  rounds: "3",
  scale: "1",
  parallelism: "1,2",
  node: `${parseInt(process.versions.node)}`,
};
const SMALL = { rounds: "1", parallelism: "2" };
const FIGURES = { contestants: "distributary,flink", node: "20,24", "flink-rounds": "1" };

async function main() {
  const { values, positionals } = parseArgs({ options: OPTIONS, allowPositionals: true });
  const [command, ...operands] = positionals;
  if (values.help) {
    console.log(USAGE);
    return true;
  }
  if (command === "chart") {
    if (operands.length !== 2) throw new Error(USAGE);
    writeFileSync(operands[1], chartOf(JSON.parse(readFileSync(operands[0], "utf8")).results));
    return true;
  }
  if (!existsSync(join(__dirname, "../dist"))) {
    throw new Error("The benchmarks run on the built package: run npm run build first.");
  }
  if (command === "checks") return runChecks(choose("check", operands, CHECKS), values);

  const writesManual = command === "figures";
  const options = { ...FULL, ...(values.small && SMALL), ...(writesManual && FIGURES), ...values };
  if (writesManual && (options.small || options.contestants !== FIGURES.contestants)) {
    throw new Error("figures takes neither --small nor --contestants.");
  }
  const chosen = writesManual
    ? choose("suite", [operands[0] ?? "nexmark"], Object.keys(SUITES))
    : positionals;
  const jobs = chosen.flatMap((name) =>
    Object.hasOwn(SUITES, name) ? Object.keys(SUITES[name].jobs) : name,
  );
  const named = options.contestants?.split(",") ?? [];
  const wholeNumbers = (option) =>
    options[option].split(",").map((one) => positive(option, one, Number.isInteger));
  return compare({
    ...options,
    writesManual,
    jobs: choose("job", jobs, JOB_NAMES),
    contestants: choose("contestant", named, Object.keys(CONTESTANTS)),
    needsFlink: named.length === 0 ? options.small : named.some(isFlink),
    nodes: wholeNumbers("node"),
    rounds: positive("rounds", options.rounds, Number.isInteger),
    flinkRounds: positive(
      "flink-rounds",
      options["flink-rounds"] ?? options.rounds,
      Number.isInteger,
    ),
    scale: positive("scale", options.scale, Number.isFinite),
    parallelisms: wholeNumbers("parallelism"),
  });
}

/** The chosen names in their usual order, or all of them if none was chosen. */
function choose(what, chosen, known) {
  const unknown = chosen.find((name) => !known.includes(name));
  if (unknown !== undefined) {
    throw new Error(`There is no ${what} "${unknown}". Choose from ${known.join(", ")}.`);
  }
  return known.filter((name) => chosen.length === 0 || chosen.includes(name));
}

function positive(option, given, isValid) {
  if (isValid(Number(given)) && Number(given) > 0) return Number(given);
  const kind = isValid(0.5) ? "number" : "whole number";
  throw new Error(`--${option} needs a positive ${kind}, but got "${given}".`);
}

main().then(
  (passed) => (process.exitCode = passed ? 0 : 1),
  (error) => {
    console.error(error.message);
    process.exitCode = 1;
  },
);
