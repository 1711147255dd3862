const { formatFigure } = require("../support/targets");
const { CONTESTANTS } = require("./contestants");
const { rateOf } = require("./report");
const { entryOf } = require("./suites");

const COLOURS = {
  distributary: "#2f81f7",
  flink: "#d9770a",
  "flink-tuned": "#d9770a",
  rxjs: "#b764d4",
  loop: "#8c959f",
};
const PANEL_WIDTH = 400;
const LABEL_WIDTH = 150;
const BAR_WIDTH = 190;
const ROW_HEIGHT = 20;
const TITLE_HEIGHT = 24;
const MARGIN = 20;

/** The chart has its own background, since a page's theme need not be the system's. */
const STYLE = `
  text { font: 13px system-ui, sans-serif; fill: #1f2328 }
  .title { font-weight: 600 }
  .unit { font-weight: 400; fill: #59636e }
  .paper { fill: #ffffff }
  @media (prefers-color-scheme: dark) {
    text { fill: #f0f6fc }
    .unit { fill: #9198a1 }
    .paper { fill: #0d1117 }
  }`;

/** An SVG with a panel of bars for each job. Each panel has its own scale, from zero. */
function chartOf(results) {
  const panels = [];
  let top = MARGIN;
  for (let first = 0; first < results.length; first += 2) {
    const pair = results.slice(first, first + 2);
    pair.forEach((result, column) =>
      panels.push(panel(result, MARGIN + column * PANEL_WIDTH, top)),
    );
    const rows = Math.max(...pair.map((result) => result.entrants.length));
    top += TITLE_HEIGHT + rows * ROW_HEIGHT + MARGIN;
  }
  const width = 2 * PANEL_WIDTH + MARGIN;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${top}" viewBox="0 0 ${width} ${top}" role="img">`,
    "<title>The speed of each contestant on each job</title>",
    `<style>${STYLE}\n</style>`,
    `<rect class="paper" width="${width}" height="${top}" rx="6"/>`,
    ...panels,
    "</svg>\n",
  ].join("\n");
}

function panel(result, left, top) {
  const isTime = entryOf(result.name).timesWholeProcess;
  const unit = isTime ? "seconds, shorter is better" : "million records a second";
  const bars = result.entrants.map((figures) => ({
    ...figures,
    value: isTime ? figures.seconds : rateOf(result, figures),
  }));
  const longest = Math.max(...bars.map((bar) => bar.value));
  const rows = bars.map(({ contestant, node, value }, row) => {
    const y = TITLE_HEIGHT + row * ROW_HEIGHT;
    const length = Math.max(1, Math.round((value / longest) * BAR_WIDTH));
    return (
      `<text y="${y + 12}">${CONTESTANTS[contestant]}${node ? `, Node ${node}` : ""}</text>` +
      `<rect x="${LABEL_WIDTH}" y="${y}" width="${length}" height="15" fill="${COLOURS[contestant]}"/>` +
      `<text x="${LABEL_WIDTH + length + 6}" y="${y + 12}">${formatFigure(value)}</text>`
    );
  });
  return [
    `<g transform="translate(${left} ${top})">`,
    `<text class="title" y="13">${result.name}<tspan class="unit" dx="8">${unit}</tspan></text>`,
    ...rows,
    "</g>",
  ].join("\n");
}

module.exports = { chartOf };
