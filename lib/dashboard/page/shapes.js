// How each part of the river is made, and brought up to date.
import { setAttributes, setText, svg } from "./dom.js";
import { brief } from "./format.js";

const LABEL_HEIGHT = 22;

const classes = (flags) =>
  Object.keys(flags)
    .filter((name) => flags[name])
    .join(" ");

function streamClasses({ kind, readers, count, isSelected, isDimmed, isFlowing }) {
  return classes({
    [kind]: true,
    unread: readers.length === 0,
    dry: count === 0,
    selected: isSelected,
    dimmed: isDimmed,
    flowing: isFlowing,
  });
}

export function createWater({ id }) {
  const layers = ["bank", "body", "current"].map((name) => svg("path", { class: name }));
  return svg("g", { "data-stream": id }, ...layers);
}

export function updateWater(node, stream) {
  const { path: d, width } = stream;
  const [bank, body, current] = node.children;
  setAttributes(node, { class: `water ${streamClasses(stream)}` });
  // The bank is invisible, and makes a thin branch easy to click.
  setAttributes(bank, { d, "stroke-width": Math.max(14, width) });
  setAttributes(body, { d, "stroke-width": width });
  setAttributes(current, { d, "stroke-width": Math.min(4, width * 0.55) });
}

export function createLabel({ id }) {
  return svg(
    "g",
    { "data-stream": id, role: "button" },
    svg("title"),
    svg("rect", { y: -LABEL_HEIGHT / 2, height: LABEL_HEIGHT, rx: LABEL_HEIGHT / 2 }),
    svg("text", { y: 4 }, svg("tspan", { class: "tag" }), svg("tspan", { class: "count" })),
    svg("text", { class: "remarks" }),
    svg("text", { class: "side-input" }),
  );
}

export function updateLabel(node, stream) {
  const { x, y, label, width, count, remarks } = stream;
  const [title, box, text, remark, note] = node.children;
  setAttributes(node, {
    class: `label ${streamClasses(stream)}`,
    transform: `translate(${x} ${y})`,
    tabindex: stream.isTabStop ? 0 : -1,
    "aria-pressed": stream.isSelected,
  });
  setText(title, stream.description);
  const lengthBefore = text.textContent.length;
  setText(text.children[0], label);
  setText(text.children[1], brief(count));
  setAttributes(text.children[1], { dx: label === "" ? 0 : 6 });
  if (text.textContent.length !== lengthBefore) {
    const boxWidth = Math.ceil(text.getBBox().width) + 22;
    setAttributes(box, { x: -boxWidth / 2, width: boxWidth });
  }
  const clearance = Math.max(LABEL_HEIGHT, width) / 2;
  setText(remark, remarks.join(" · "));
  setAttributes(remark, { y: -clearance - 4 });
  setText(note, stream.note);
  setAttributes(note, { y: clearance + 12 });
}

export function createGate({ id }) {
  const texts = ["name", "kind"].map((name) => svg("text", { class: name }));
  return svg("g", { "data-gate": id }, svg("title"), svg("rect", { width: 6, rx: 3 }), ...texts);
}

export function updateGate(node, gate) {
  const { x, y, height, trouble } = gate;
  const [title, bar, name, kind] = node.children;
  const flags = { gate: true, troubled: trouble, dimmed: gate.isDimmed };
  setAttributes(node, { class: classes(flags), "text-anchor": gate.anchor });
  setText(title, gate.description);
  setAttributes(bar, { x: x - 3, y: y - height / 2, height });
  setAttributes(name, gate.labelAt);
  setText(name, gate.label);
  setAttributes(kind, gate.kindAt);
  setText(kind, trouble ? `▲ ${trouble}` : gate.kind);
}
