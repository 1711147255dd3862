// Writes a run's figures into docs/performance.md, between the comments that mark each suite's part.
const { readFileSync, writeFileSync } = require("node:fs");
const { join } = require("node:path");
const { formatFigure } = require("../support/targets");
const { chartOf } = require("./chart");
const { isFlink } = require("./contestants");
const { entrantOf, markdownTable, meanRatioOf, rateOf, ratioOf } = require("./report");
const { SUITES, entryOf, suiteOf } = require("./suites");

const PAGE = join(__dirname, "../../docs/performance.md");
const CHART = join(__dirname, "../../docs/images/performance.svg");

const listed = (items) => new Intl.ListFormat("en-GB").format(items);
const formatRatio = (ratio) => ratio.toFixed(ratio < 1.1 ? 2 : 1);

/** Takes what `--json` writes. */
async function writeManual(run) {
  let page = readFileSync(PAGE, "utf8");
  for (const [id, suite] of Object.entries(SUITES)) {
    const results = run.results.filter(({ name }) => suiteOf(name) === suite);
    if (results.length === 0) continue;
    const part = new RegExp(`(?<=<!-- figures: ${id} -->)[^]*?(?=<!-- end of figures -->)`);
    if (!part.test(page)) throw new Error(`${PAGE} has no place for the figures of ${id}.`);
    const paragraphs = (id === "nexmark" ? nexmarkPart : ordersPart)({ ...run, results });
    page = page.replace(part, () => `\n\n${paragraphs.filter(Boolean).join("\n\n")}\n\n`);
    if (id === "nexmark") writeFileSync(CHART, chartOf(results));
  }
  const prettier = require("prettier");
  const style = await prettier.resolveConfig(PAGE);
  writeFileSync(PAGE, await prettier.format(page, { ...style, filepath: PAGE }));
}

function nexmarkPart(run) {
  const rows = run.results.flatMap((result) =>
    result.entrants.map((entrant, index) => [
      index === 0 ? `\`${result.name}\`` : "",
      isFlink(entrant.contestant)
        ? `Flink, parallelism ${entrant.parallelism}`
        : `Node ${entrant.node}`,
      formatFigure(rateOf(result, entrant)),
      isFlink(entrant.contestant) ? "" : formatRatio(ratioOf(result, entrant.node)),
      formatFigure(entrant.cpuSeconds),
      entrant.peakMegabytes
        ? formatFigure(Math.round(entrant.peakMegabytes)).replace(/\.0$/, "")
        : "",
    ]),
  );
  const header = ["Job", "Runs on", "M events/s", "Ratio", "CPU seconds", "Peak MB"];
  return [
    summaryOf(run),
    "![The speed of Distributary and of Flink on each Nexmark job](images/performance.svg)",
    markdownTable(header, rows, 2),
    methodOf(run),
  ];
}

function ordersPart(run) {
  const { nodes, results } = run;
  const rows = results
    .filter(({ name }) => !entryOf(name).timesWholeProcess)
    .map((result) => [
      `\`${result.name}\``,
      formatFigure(rateOf(result, entrantOf(result, "flink"))),
      ...nodes.flatMap((node) => [
        formatFigure(rateOf(result, entrantOf(result, "distributary", node))),
        formatRatio(ratioOf(result, node)),
      ]),
    ]);
  const header = ["Job", "Flink, M/s", ...nodes.flatMap((node) => [`Node ${node}, M/s`, "Ratio"])];
  const startup = results.find(({ name }) => entryOf(name).timesWholeProcess);
  const took = (contestant, node) =>
    `${formatFigure(entrantOf(startup, contestant, node).seconds)} s`;
  return [
    summaryOf(run),
    markdownTable(header, rows, 1),
    startup &&
      `A job of ten orders takes ${listed(nodes.map((node) => `${took("distributary", node)} with Node ${node}`))}, ` +
        `from the start of the process to its exit. Flink takes ${took("flink")}.`,
    methodOf(run),
  ];
}

function summaryOf({ nodes, results }) {
  const means = nodes.map((node) => `${formatRatio(meanRatioOf(results, node))} with Node ${node}`);
  const losses = nodes.flatMap((node) => {
    const lost = results.filter((result) => ratioOf(result, node) < 1);
    return lost.length === 0
      ? []
      : `${listed(lost.map(({ name }) => `\`${name}\``))} with Node ${node}`;
  });
  const ahead = losses.length === 0 ? "none of these jobs" : losses.join(", and on ");
  return `The geometric mean of the ratios is ${listed(means)}. Flink is ahead on ${ahead}.`;
}

function methodOf({ machine, rounds, flinkRounds, parallelisms }) {
  const runs = (count) => (count === 1 ? "one run" : `the median of ${count} runs`);
  const setting = `${parallelisms.length > 1 ? "the best of " : ""}parallelism ${listed(parallelisms.map(String))}`;
  return (
    `The machine had ${machine}.\nDistributary's figures are from ${runs(rounds)}. ` +
    `Flink's are from ${runs(Math.min(rounds, flinkRounds))}, at ${setting}.`
  );
}

module.exports = { writeManual };
