const { geometricMean } = require("../support/statistics");
const { formatFigure } = require("../support/targets");
const { MAX_PEAK_MEGABYTES } = require("../workloads/catalogue");
const { CONTESTANTS, labelOf } = require("./contestants");
const { SUITES, entryOf, suiteOf } = require("./suites");

/** Millions of records a second. */
const rateOf = (result, { seconds }) => result.size / seconds / 1e6;

/** Flink's entrant serves for every version of Node. */
const entrantOf = ({ entrants }, contestant, node) =>
  entrants.find((each) => each.contestant === contestant && (each.node ?? node) === node);

/** How many times as fast as Flink Distributary is. */
const ratioOf = (result, node) =>
  entrantOf(result, "flink").seconds / entrantOf(result, "distributary", node).seconds;

const countsInMean = (name) => !entryOf(name).outsideMean;

const meanRatioOf = (results, node) =>
  geometricMean(results.filter(({ name }) => countsInMean(name)).map((one) => ratioOf(one, node)));

/** A Markdown table that also lines up in a terminal. The first `textColumns` align to the left. */
function markdownTable(header, rows, textColumns) {
  const widths = header.map((_, at) => Math.max(...[header, ...rows].map((row) => row[at].length)));
  const isText = (at) => at < textColumns;
  const rule = widths.map((width, at) => (isText(at) ? "-" : ":").padStart(width, "-"));
  const pad = (cell, at) => (isText(at) ? cell.padEnd(widths[at]) : cell.padStart(widths[at]));
  return [header, rule, ...rows].map((row) => `| ${row.map(pad).join(" | ")} |`).join("\n");
}

/** The medians of every entrant. */
function tableOf(results) {
  const header = ["Job", "Contestant", "M records/s", "Seconds", "CPU seconds", "Peak MB"];
  const rows = results.flatMap((result) =>
    result.entrants.map((entrant) => {
      const { seconds, cpuSeconds, peakMegabytes } = entrant;
      const rate = entryOf(result.name).timesWholeProcess ? undefined : rateOf(result, entrant);
      const figures = [rate, seconds, cpuSeconds, peakMegabytes];
      return [result.name, labelOf(entrant), ...figures.map((n) => (n ? formatFigure(n) : ""))];
    }),
  );
  return markdownTable(header, rows, 2);
}

/** Distributary on one version of Node against the others, as `{ label, value, target? }`. */
function verdictsOf(results, node) {
  return Object.values(SUITES).flatMap((suite) => {
    const ofSuite = results.filter(({ name }) => suiteOf(name) === suite);
    return [
      ...ofSuite.flatMap((one) => verdictsOfJob(one, node)),
      ...verdictsOfMean(suite, ofSuite, node),
    ];
  });
}

function verdictsOfJob(result, node) {
  const ours = entrantOf(result, "distributary", node);
  if (ours === undefined) return [];
  const suite = suiteOf(result.name);
  const { speedup, maxMsBehindLoop } = entryOf(result.name);
  const atLeast = { flink: suite.targets(node).each, ...speedup };
  const subject = `${result.name} on Node ${node}`;
  const verdicts = Object.keys(CONTESTANTS).flatMap((contestant) => {
    const other = entrantOf(result, contestant, node);
    if (other === undefined || other === ours) return [];
    return {
      label: `${subject}, times as fast as ${CONTESTANTS[contestant]}`,
      value: other.seconds / ours.seconds,
      target: atLeast[contestant] && { atLeast: atLeast[contestant] },
    };
  });
  const loop = entrantOf(result, "loop", node);
  if (maxMsBehindLoop !== undefined && loop !== undefined) {
    const value = (ours.seconds - loop.seconds) * 1000;
    verdicts.push({
      label: `${subject}, ms behind Loop`,
      value,
      target: { atMost: maxMsBehindLoop },
    });
  }
  if (suite === SUITES.orders) {
    const target = { under: MAX_PEAK_MEGABYTES };
    verdicts.push({ label: `${subject}, peak MB`, value: ours.peakMegabytes, target });
  }
  return verdicts;
}

/** A mean is given only if both sides ran all of the jobs that count towards it. */
function verdictsOfMean(suite, results, node) {
  const wasRaced = (name) =>
    results.some(
      (one) => one.name === name && entrantOf(one, "flink") && entrantOf(one, "distributary", node),
    );
  if (!Object.keys(suite.jobs).filter(countsInMean).every(wasRaced)) return [];
  const label = `${suite.title} on Node ${node}, geometric mean against Flink`;
  return [
    { label, value: meanRatioOf(results, node), target: { atLeast: suite.targets(node).mean } },
  ];
}

module.exports = { entrantOf, markdownTable, meanRatioOf, rateOf, ratioOf, tableOf, verdictsOf };
