import { areaChart, barChart } from "./charts.js";
import { byId, html, setText } from "./dom.js";
import * as format from "./format.js";
import { sourcesOf } from "./routes.js";

/** Below this share of the time, waiting is ordinary I/O. */
export const NOTABLE_BACKPRESSURE = 0.5;

export function showTiles(frame) {
  const span = frame.history.length > 1 ? frame.history.at(-1).time - frame.history[0].time : 0;
  const period = span >= 1000 ? `last ${format.stopwatch(span)}` : "";
  showTile("throughput", { period, ...throughput(frame) });
  showTile("lag", { period, ...lag(frame) });
  showTile("backpressure", { period, ...backpressure(frame) });
  showTile("checkpoints", checkpoints(frame));
}

function showTile(id, { value, unit = "", note, period = "", chart, isAlarming = false }) {
  const tile = byId(id);
  if (tile.children.length === 1) {
    const figure = html("p", { class: "figure" }, html("strong"), " ", html("span"));
    const [aside, footer] = ["period", "note"].map((name) => html("p", { class: name }));
    tile.append(aside, figure, html("div", { class: "chart" }), footer);
  }
  const [, aside, figure, plot, footer] = tile.children;
  tile.classList.toggle("alarming", isAlarming);
  setText(aside, chart ? period : "");
  setText(figure.children[0], value);
  setText(figure.children[1], unit);
  plot.replaceChildren(chart ?? "");
  setText(footer, note);
  footer.title = note;
}

const nameOf = (frame, id) => frame.operators.find((operator) => operator.id === id)?.name;

function throughput(frame) {
  const { history, lastRecords, now, startedAt } = frame;
  const read = sourcesOf(frame).reduce((sum, { recordsOut }) => sum + recordsOut, 0);
  const points = history.map(({ time, rate }) => [time, rate]);
  const peak = Math.max(0, ...history.map(({ rate }) => rate));
  const rate = lastRecords ? (1000 * read) / Math.max(1, now - startedAt) : history.at(-1)?.rate;
  return {
    value: rate === undefined ? "–" : format.brief(rate),
    unit: lastRecords ? "/s on average" : "records/s",
    note: `${format.exact(read)} read${lastRecords ? "" : ` · peak ${format.brief(peak)}/s`}`,
    chart: areaChart(points, 0, peak),
  };
}

function lag({ history, operators, endOfTime, now }) {
  const begun = operators.filter(({ watermark }) => watermark !== undefined);
  const live = begun.filter(({ watermark }) => watermark < endOfTime);
  if (live.length === 0) {
    return { value: "–", note: begun.length > 0 ? "Event time has ended" : "No watermarks so far" };
  }
  const { name, watermark } = live.reduce((a, b) => (b.watermark < a.watermark ? b : a));
  const points = history.flatMap((point) =>
    point.watermark === undefined ? [] : [[point.time, point.time - point.watermark]],
  );
  const lags = points.map(([, value]) => value);
  const [least, most] = [Math.min(...lags), Math.max(...lags)];
  // A replay is years behind, and only a scale cut to its range shows it catching up.
  const chart = areaChart(points, least - Math.min(Math.abs(least), most - least || 1) / 2, most);
  if (!format.isDate(watermark)) {
    return { value: "–", note: `Watermark ${format.instant(watermark)} at ${name}`, chart };
  }
  const [value, unit] = format.duration(Math.abs(now - watermark)).split(" ");
  const note = `${format.instantToSecond(watermark)} UTC at ${name}`;
  return { value, unit: watermark > now ? `${unit} ahead` : unit, note, chart };
}

function backpressure(frame) {
  const { history, operators, activity, lastRecords, now, startedAt } = frame;
  const overall = ({ id, backpressureMs }) => ({
    id,
    backpressure: backpressureMs / (now - startedAt),
  });
  const { id, backpressure: share } = (lastRecords ? operators.map(overall) : activity).reduce(
    (slowest, each) => (each.backpressure > slowest.backpressure ? each : slowest),
    { backpressure: 0 },
  );
  const verb = lastRecords ? "held" : "holds";
  const points = history.map(({ time, backpressure }) => [time, backpressure]);
  return {
    value: format.percent(Math.min(1, share)),
    unit: lastRecords ? "of the run" : "of the time",
    note: `${share < 0.005 ? "Nothing" : `“${nameOf(frame, id)}”`} ${verb} the sources up`,
    chart: areaChart(points, 0, 1),
    isAlarming: share >= NOTABLE_BACKPRESSURE,
  };
}

function checkpoints({ checkpoints, now }) {
  if (!checkpoints) return { value: "Off", note: "This job takes no checkpoints" };
  const { completed, failed, recent } = checkpoints;
  const last = recent.at(-1);
  const describe = ({ bytes, durationMs, pauseMs }) =>
    `${format.size(bytes)} in ${format.duration(durationMs)} · paused ${format.duration(pauseMs)}`;
  return {
    value: format.brief(completed),
    unit: failed > 0 ? `done, ${format.brief(failed)} failed` : "done",
    period: last && `${format.stopwatch(now - last.completedAt)} ago`,
    note: last ? `Latest: ${describe(last)}` : "Waiting for the first",
    chart: barChart(recent.map((each) => [each.durationMs, `${each.id}: ${describe(each)}`])),
    isAlarming: failed > 0,
  };
}
