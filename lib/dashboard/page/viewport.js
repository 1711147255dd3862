import { byId, onToggle, setAttributes } from "./dom.js";
import { Overview } from "./overview.js";

/** Unasked, a river that fits only when smaller than this is drawn at a readable scale, and scrolls. */
const SMALLEST_FIT = 0.68;
const READABLE_SCALE = 0.8;
const LARGEST_FIT = 1.2;
const LARGEST_SCALE = 2.5;
const ZOOM_STEP = 1.25;
const DRAG_THRESHOLD = 4;

/** The window on the river: its zoom, and panning by drag. */
export class Viewport {
  #element = byId("viewport");
  #picture = byId("river");
  #overview = new Overview(this.#element, this.#picture);
  #size;
  #scale = 1;
  /** "readable", "fit" or a scale. */
  #wanted = "readable";

  constructor(onClick) {
    const actions = {
      "+": () => this.#zoom(ZOOM_STEP),
      "=": () => this.#zoom(ZOOM_STEP),
      "-": () => this.#zoom(1 / ZOOM_STEP),
      0: () => this.#want("fit"),
    };
    byId("zoom-in").addEventListener("click", actions["+"]);
    byId("zoom-out").addEventListener("click", actions["-"]);
    byId("zoom-fit").addEventListener("click", actions[0]);
    byId("map").addEventListener("keydown", ({ key, ctrlKey, metaKey }) => {
      if (!ctrlKey && !metaKey) actions[key]?.();
    });
    onToggle(byId("expand"), (isOn) => document.body.classList.toggle("expanded", isOn));
    this.#element.addEventListener("wheel", (event) => this.#pinch(event), { passive: false });
    this.#panByDragging(onClick);
    new ResizeObserver(() => this.#apply()).observe(this.#element, { box: "border-box" });
  }

  /** Makes room for a river. The first is shown from its source. */
  hold(river) {
    const { width, height, gates } = river;
    this.#overview.show(river);
    const isFirst = this.#size === undefined;
    this.#size = { width, height };
    this.#apply();
    if (isFirst && gates.length > 0) {
      this.#element.scrollTop = gates[0].y * this.#scale - this.#element.clientHeight / 2;
    }
  }

  #fittingScale() {
    const { width, height } = this.#element.getBoundingClientRect();
    return Math.min(LARGEST_FIT, (width - 1) / this.#size.width, (height - 1) / this.#size.height);
  }

  #apply() {
    if (!this.#size) return;
    const { width, height } = this.#size;
    const fit = this.#fittingScale();
    const readable = fit >= SMALLEST_FIT ? fit : READABLE_SCALE;
    this.#scale = { fit, readable }[this.#wanted] ?? this.#wanted;
    setAttributes(this.#picture, {
      viewBox: `0 0 ${width} ${height}`,
      width: Math.floor(width * this.#scale),
      height: Math.floor(height * this.#scale),
    });
    this.#element.classList.toggle("pannable", this.#scale > fit);
    this.#overview.markView();
  }

  #zoom(factor, pivot) {
    if (!this.#size) return;
    const smallest = Math.min(0.5, this.#fittingScale());
    this.#want(Math.min(LARGEST_SCALE, Math.max(smallest, this.#scale * factor)), pivot);
  }

  /** Changes the scale, keeping still what is under the pivot, which is by default the middle. */
  #want(wanted, pivot) {
    const view = this.#element.getBoundingClientRect();
    const { x, y } = pivot ?? { x: view.x + view.width / 2, y: view.y + view.height / 2 };
    const before = this.#picture.getBoundingClientRect();
    this.#wanted = wanted;
    this.#apply();
    const after = this.#picture.getBoundingClientRect();
    const growth = after.width / before.width;
    this.#element.scrollBy(
      after.x + (x - before.x) * growth - x,
      after.y + (y - before.y) * growth - y,
    );
  }

  /** Browsers report a pinch on a touchpad as the wheel with Ctrl. */
  #pinch(event) {
    if (!event.ctrlKey) return;
    event.preventDefault();
    const change = Math.max(-25, Math.min(25, event.deltaY));
    this.#zoom(Math.exp(-change / 100), { x: event.clientX, y: event.clientY });
  }

  #panByDragging(onClick) {
    const element = this.#element;
    let grip;
    element.addEventListener("pointerdown", ({ x, y }) => {
      grip = { x, y, left: element.scrollLeft, top: element.scrollTop, isDragging: false };
    });
    element.addEventListener("pointermove", ({ x, y, buttons, pointerId, pointerType }) => {
      if (!grip || buttons !== 1 || pointerType !== "mouse") return;
      grip.isDragging ||= Math.hypot(x - grip.x, y - grip.y) > DRAG_THRESHOLD;
      if (!grip.isDragging) return;
      element.setPointerCapture(pointerId);
      element.scrollTo(grip.left + grip.x - x, grip.top + grip.y - y);
    });
    element.addEventListener("click", ({ target }) => {
      if (!grip?.isDragging) onClick(target);
      grip = undefined;
    });
  }
}
