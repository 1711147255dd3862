/** The smallest of the values that at least `fraction` of them do not exceed. */
function percentile(values, fraction) {
  const sorted = values.toSorted((a, b) => a - b);
  return sorted[Math.max(0, Math.ceil(fraction * sorted.length) - 1)];
}

function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const middle = (sorted.length - 1) / 2;
  return (sorted[Math.floor(middle)] + sorted[Math.ceil(middle)]) / 2;
}

function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** The first of several runs, with each numeric field replaced by its median over all of them. */
function medians(runs) {
  return Object.fromEntries(
    Object.entries(runs[0]).map(([name, value]) => [
      name,
      typeof value === "number" ? median(runs.map((run) => run[name])) : value,
    ]),
  );
}

module.exports = { geometricMean, median, medians, percentile };
