/** Whether a figure meets a target: `{ atLeast }`, `{ atMost }` or `{ under }`. */
function meets(value, { atLeast = -Infinity, atMost = Infinity, under = Infinity }) {
  return value >= atLeast && value <= atMost && value < under;
}

/** Three significant digits, without an exponent or rounding whole numbers. */
function formatFigure(value) {
  return Math.abs(value) >= 100 ? Math.round(value).toLocaleString("en-US") : value.toPrecision(3);
}

function formatTarget({ atLeast, atMost, under }) {
  if (atLeast !== undefined) return `at least ${atLeast}`;
  return atMost !== undefined ? `at most ${atMost}` : `under ${under}`;
}

/** One line with a figure and, if it has a target, the verdict. */
function formatVerdict(label, value, target) {
  const figure = `${label}: ${formatFigure(value)}`;
  if (target === undefined) return figure;
  return `${figure} (target: ${formatTarget(target)}) ${meets(value, target) ? "ok" : "MISSED"}`;
}

module.exports = { formatFigure, formatVerdict, meets };
