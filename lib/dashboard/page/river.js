import { byId, KeyedList } from "./dom.js";
import { exact, plural } from "./format.js";
import { showLegend } from "./legend.js";
import { courseThrough, describeRoute, neighbour, streamOfGate } from "./routes.js";
import * as shapes from "./shapes.js";
import { NOTABLE_BACKPRESSURE } from "./tiles.js";
import { Viewport } from "./viewport.js";

/** The live graph, and the choice of a branch in it by pointer or keyboard. */
export class RiverView {
  #waters = new KeyedList(byId("waters"), shapes.createWater, shapes.updateWater);
  #gates = new KeyedList(byId("gates"), shapes.createGate, shapes.updateGate);
  #labels = new KeyedList(byId("labels"), shapes.createLabel, shapes.updateLabel);
  #viewport = new Viewport((target) => this.#click(target));
  #onSelect;
  #frame;
  #flowing = new Set();
  #selectedId;
  /** The whole graph is one stop for the Tab key, at this branch. */
  #tabStopId;

  constructor(onSelect) {
    this.#onSelect = onSelect;
    byId("labels").addEventListener("keydown", (event) => this.#press(event));
  }

  get selected() {
    return this.#stream(this.#selectedId);
  }

  show(frame) {
    const grown = frame.river.streams.filter(({ id, count }) => count > this.#stream(id)?.count);
    this.#flowing = new Set(grown.map(({ id }) => id));
    this.#frame = frame;
    this.#paint();
    this.#viewport.hold(frame.river);
    showLegend(frame.river, (streams) => this.#visitNext(streams));
  }

  selectOperator(id) {
    const stream = streamOfGate(this.#frame.river, id);
    if (!stream) return;
    this.#select(stream.id);
    this.#focus(stream.id);
  }

  #visitNext(streams) {
    const index = streams.findIndex(({ id }) => id === this.#selectedId);
    const { id } = streams[(index + 1) % streams.length];
    this.#select(id);
    this.#labels.get(id).scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  #stream(id) {
    return this.#frame?.river.streams.find((stream) => stream.id === id);
  }

  #paint() {
    const { river } = this.#frame;
    const course = this.selected ? courseThrough(river, this.selected) : new Set(river.streams);
    const reached = new Set([...course].flatMap(({ from, readers }) => [from, ...readers]));
    const tabStop = this.#stream(this.#tabStopId) ?? river.streams[0];
    const streams = river.streams.map((stream) => ({
      ...stream,
      description: `${describeRoute(river, stream)} · ${plural(stream.count, "record")}`,
      isSelected: stream.id === this.#selectedId,
      isDimmed: !course.has(stream),
      isFlowing: this.#flowing.has(stream.id),
      isTabStop: stream === tabStop,
    }));
    this.#waters.show(streams);
    this.#labels.show(streams);
    this.#gates.show(
      river.gates.map((gate) => ({
        ...gate,
        ...conditionOf(gate, this.#frame),
        isDimmed: this.selected !== undefined && !reached.has(gate.id),
      })),
    );
  }

  #select(id) {
    this.#selectedId = id;
    this.#tabStopId = id ?? this.#tabStopId;
    this.#paint();
    this.#onSelect();
  }

  #focus(id) {
    this.#tabStopId = id;
    this.#paint();
    this.#labels.get(id).focus({ preventScroll: true });
    this.#labels.get(id).scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  #click(target) {
    if (!this.#frame) return;
    const { stream, gate } = target.closest("[data-stream], [data-gate]")?.dataset ?? {};
    if (gate !== undefined) return this.selectOperator(gate);
    this.#select(stream === this.#selectedId ? undefined : stream);
    if (stream !== undefined) this.#labels.get(stream).focus({ preventScroll: true });
  }

  #press(event) {
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    const stream = this.#stream(event.target.dataset.stream);
    const next = neighbour(this.#frame.river, stream, event.key);
    if (next) this.#focus(next.id);
    else if (event.key === "Enter" || event.key === " ") this.#click(event.target);
    else if (event.key === "Escape") this.#select(undefined);
    else return;
    event.preventDefault();
  }
}

function conditionOf({ id, name, kind }, { operators, activity, warnings }) {
  const { recordsIn = 0, recordsOut = 0 } = operators.find((each) => each.id === id) ?? {};
  const isSlow = activity.find((each) => each.id === id)?.backpressure >= NOTABLE_BACKPRESSURE;
  const codes = warnings.filter(({ operator }) => operator === name).map(({ code }) => code);
  const counts = `${name} (${kind}): ${exact(recordsIn)} in, ${exact(recordsOut)} out`;
  return {
    description: [counts, ...codes].join("\n"),
    trouble: isSlow ? "slow" : codes.length > 0 ? "warning" : undefined,
  };
}
