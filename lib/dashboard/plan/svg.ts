import type { GraphOutline } from "../../graph/outline";
import { printable } from "../../util/describe";
import { findBranches, type BranchKind } from "../river/branches";
import { GraphLayout } from "../river/graph-layout";
import type { Point, Gate, Stream } from "../river/river";

const INK = "#16283a";
const FAINT_INK = "#5a6b7c";
const PAPER = "#ffffff";
const COLOURS: Readonly<Record<BranchKind, { water: string; ink: string }>> = {
  main: { water: "#8ec5ee", ink: "#1767a8" },
  side: { water: "#62c9b9", ink: "#0a7466" },
  late: { water: "#f3b64e", ink: "#935a00" },
  failed: { water: "#f0808a", ink: "#bd2436" },
};

type Attributes = Readonly<Record<string, string | number>>;

const escape = (text: string): string =>
  printable(text).replace(/[<>&"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

function element(name: string, attributes: Attributes, content = ""): string {
  const pairs = Object.entries(attributes).map(([key, value]) => ` ${key}="${value}"`);
  return `<${name}${pairs.join("")}>${content}</${name}>`;
}

const text = (words: string, { x, y }: Point, size: number, fill: string, more = {}): string =>
  words && element("text", { x, y, "font-size": size, fill, ...more }, escape(words));

/** The dashboard's river, as a picture that needs no style sheet. */
export function drawSvg(outline: GraphOutline): string[] {
  const { width, height, gates, streams } = new GraphLayout().draw(outline, findBranches(outline));
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" ` +
      `viewBox="0 0 ${width} ${height}" font-family="Inter, system-ui, sans-serif" text-anchor="middle">`,
    element("rect", { width, height, fill: PAPER }),
    ...streams.map(drawWater),
    ...streams.map(drawLabel),
    ...gates.map(drawGate),
    "</svg>",
  ];
}

function drawWater({ path, kind, width, readers }: Stream): string {
  const dashes = readers.length === 0 ? { "stroke-dasharray": "6 4" } : {};
  const stroke = COLOURS[kind].water;
  return element("path", { d: path, fill: "none", stroke, "stroke-width": width, ...dashes });
}

function drawLabel({ x, y, kind, name, label, labelWidth, remarks, note }: Stream): string {
  const { water, ink } = COLOURS[kind];
  const box = { x: x - labelWidth / 2, y: y - 11, width: labelWidth, height: 22, rx: 11 };
  const parts = [
    kind === "main" ? "" : element("title", {}, escape(`side output ${name}`)),
    kind === "main" ? "" : element("rect", { ...box, fill: PAPER, stroke: water }),
    text(label, { x, y: y + 4 }, 12, ink),
    text(remarks.join(", "), { x, y: y - 15 }, 10.5, ink),
    text(note, { x, y: y + 23 }, 10.5, ink, { "font-style": "italic" }),
  ];
  return element("g", {}, parts.join(""));
}

function drawGate({ x, y, height, name, kind, label, labelAt, kindAt, anchor }: Gate): string {
  const parts = [
    element("title", {}, escape(name)),
    element("rect", { x: x - 3, y: y - height / 2, width: 6, height, rx: 3, fill: INK }),
    text(label, labelAt, 13, INK, { "font-weight": 600 }),
    text(kind, kindAt, 10.5, FAINT_INK),
  ];
  return element("g", { "text-anchor": anchor }, parts.join(""));
}
