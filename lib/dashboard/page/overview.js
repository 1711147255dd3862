import { byId, KeyedList, setAttributes, svg } from "./dom.js";

const MAX_WIDTH = 200;
const MAX_HEIGHT = 90;

/** A small copy of a river too large for its window. It marks what is in view, and moves it. */
export class Overview {
  #element = byId("overview");
  #waters = new KeyedList(this.#element.lastElementChild, () => svg("path"), updateWater);
  #window;
  #picture;

  constructor(window, picture) {
    this.#window = window;
    this.#picture = picture;
    window.addEventListener("scroll", () => this.markView());
    for (const type of ["pointerdown", "pointermove"]) {
      this.#element.addEventListener(type, (event) => event.buttons === 1 && this.#moveTo(event));
    }
  }

  show({ width, height, streams }) {
    const scale = Math.min(MAX_WIDTH / width, MAX_HEIGHT / height);
    const viewBox = `0 0 ${width} ${height}`;
    setAttributes(this.#element, { viewBox, width: width * scale, height: height * scale });
    this.#waters.show(streams);
  }

  markView() {
    const view = this.#window.getBoundingClientRect();
    const whole = this.#picture.getBoundingClientRect();
    const share = (part, total) => `${(100 * part) / Math.max(1, total)}%`;
    setAttributes(this.#element.firstElementChild, {
      x: share(view.x - whole.x, whole.width),
      y: share(view.y - whole.y, whole.height),
      width: share(view.width, whole.width),
      height: share(view.height, whole.height),
    });
  }

  #moveTo({ offsetX, offsetY }) {
    const { clientWidth, clientHeight } = this.#window;
    const growth = this.#picture.clientWidth / this.#element.clientWidth;
    this.#window.scrollTo(offsetX * growth - clientWidth / 2, offsetY * growth - clientHeight / 2);
  }
}

function updateWater(node, { path, kind, readers, width }) {
  const className = readers.length === 0 ? `${kind} unread` : kind;
  setAttributes(node, { d: path, class: className, "stroke-width": 1 + width / 12 });
}
