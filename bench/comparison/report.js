const { formatFigure } = require("../support/targets");
const { MAX_PEAK_MEGABYTES, WORKLOADS } = require("../workloads/catalogue");
const { CONTESTANTS } = require("./contestants");

/** Millions of orders a second. */
const rateOf = (result, { seconds }) => result.orders / seconds / 1e6;

/** The medians, as a Markdown table that also lines up in a terminal. */
function tableOf(results) {
  const header = ["Workload", "Contestant", "M orders/s", "Seconds", "CPU seconds", "Peak MB"];
  const rows = results.flatMap((result) =>
    Object.entries(result.contestants).map(([contestant, figures]) => {
      const { parallelism, seconds, cpuSeconds, peakMegabytes } = figures;
      const rate = WORKLOADS[result.name].timesWholeProcess ? undefined : rateOf(result, figures);
      return [
        result.name,
        CONTESTANTS[contestant] + (parallelism ? `, parallelism ${parallelism}` : ""),
        ...[rate, seconds, cpuSeconds, peakMegabytes].map((n) => (n ? formatFigure(n) : "")),
      ];
    }),
  );
  const widths = header.map((_, at) => Math.max(...[header, ...rows].map((row) => row[at].length)));
  const isText = (at) => at < 2;
  const rule = widths.map((width, at) => (isText(at) ? "-" : ":").padStart(width, "-"));
  const pad = (cell, at) => (isText(at) ? cell.padEnd(widths[at]) : cell.padStart(widths[at]));
  return [header, rule, ...rows].map((row) => `| ${row.map(pad).join(" | ")} |`).join("\n");
}

/** Distributary against each of the others, as `{ label, value, target? }`. */
function verdictsOf({ name, contestants: { distributary, ...others } }) {
  if (distributary === undefined) return [];
  const { speedup, maxMsBehindLoop } = WORKLOADS[name];
  const verdicts = Object.entries(others).map(([other, { seconds }]) => ({
    label: `${name}, times as fast as ${CONTESTANTS[other]}`,
    value: seconds / distributary.seconds,
    target: speedup[other] && { atLeast: speedup[other] },
  }));
  if (maxMsBehindLoop !== undefined && others.loop !== undefined) {
    verdicts.push({
      label: `${name}, ms behind Loop`,
      value: (distributary.seconds - others.loop.seconds) * 1000,
      target: { atMost: maxMsBehindLoop },
    });
  }
  verdicts.push({
    label: `${name}, peak MB`,
    value: distributary.peakMegabytes,
    target: { under: MAX_PEAK_MEGABYTES },
  });
  return verdicts;
}

module.exports = { rateOf, tableOf, verdictsOf };
