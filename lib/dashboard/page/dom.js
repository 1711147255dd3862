// Everything from the job reaches the page through these functions, as text or as an attribute.

export const byId = (id) => document.getElementById(id);

function build(node, attributes, children) {
  setAttributes(node, attributes);
  node.append(...children);
  return node;
}

export function html(name, attributes = {}, ...children) {
  return build(document.createElement(name), attributes, children);
}

export function svg(name, attributes = {}, ...children) {
  return build(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);
}

export function setAttributes(node, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (node.getAttribute(name) !== String(value)) node.setAttribute(name, value);
  }
}

/** Leaves equal text alone, so that a selection survives and a screen reader stays quiet. */
export function setText(node, text) {
  if (node.textContent !== text) node.textContent = text;
}

/** Keeps one child for each item, reusing children by the item's `id` so that focus survives. */
export class KeyedList {
  #nodes = new Map();
  #parent;
  #create;
  #update;

  constructor(parent, create, update = () => {}) {
    this.#parent = parent;
    this.#create = create;
    this.#update = update;
  }

  get(id) {
    return this.#nodes.get(id);
  }

  show(items) {
    const nodes = new Map(items.map((item) => [item.id, this.get(item.id) ?? this.#create(item)]));
    for (const [id, node] of this.#nodes) if (!nodes.has(id)) node.remove();
    this.#nodes = nodes;
    items.forEach((item, index) => {
      const node = nodes.get(item.id);
      const present = this.#parent.children[index] ?? null;
      if (present !== node) this.#parent.insertBefore(node, present);
      this.#update(node, item);
    });
  }
}

export const isPressed = (button) => button.getAttribute("aria-pressed") === "true";

export function onToggle(button, listener) {
  button.addEventListener("click", () => {
    button.setAttribute("aria-pressed", !isPressed(button));
    listener(isPressed(button));
  });
}
