import type { GraphOutline, OperatorOutline } from "../../graph/outline";
import { printable } from "../../util/describe";
import { readersOf, remarksOn, type Branch } from "./branches";
import { MAX_SPAN } from "./channels";
import type { Link, Size, Sketch } from "./layout";
import type { Gate, StreamLabel } from "./river";

/** The room that a count needs in a branch's label. */
const COUNT_WIDTH = 46;

/** The sizes to lay out, which do not depend on traffic. Boxes are the operators, then the branches. */
export interface Measurements extends Sketch {
  readonly anchors: readonly Gate["anchor"][];
  readonly labels: readonly StreamLabel[];
}

export function measure(outline: GraphOutline, branches: readonly Branch[]): Measurements {
  const indexes = new Map(outline.operators.map(({ id }, index) => [id, index]));
  const anchors = outline.operators.map(({ id }): Gate["anchor"] => {
    if (!branches.some((branch) => branch.from === id)) return "start";
    return outline.edges.some((edge) => edge.to === id) ? "middle" : "end";
  });
  const labels = branches.map((branch) => labelOf(branch, outline));
  const boxes = [
    ...outline.operators.map((operator, index) => gateSize(operator, anchors[index])),
    ...labels.map(labelSize),
  ];
  const links = branches.flatMap((branch, index): Link[] => {
    const [gate, box] = [indexes.get(branch.from)!, outline.operators.length + index];
    const readers = readersOf(branch).map((id) => indexes.get(id)!);
    const course: Link["course"] =
      readers.length > 1 ? "free" : labels[index].note === "" ? "level" : "aside";
    return [
      // A weight above that of all the readers together keeps the label next to its operator.
      {
        from: gate,
        to: box,
        weight: readers.length + 1,
        course: branch.kind === "main" ? "level" : "free",
      },
      ...readers.map((to) => ({ from: box, to, weight: 1, course })),
    ];
  });
  return { anchors, labels, boxes, links };
}

/** Names stand beside the bar at the river's ends, and above it in between. */
function gateSize({ name, kind }: OperatorOutline, anchor: Gate["anchor"]): Size {
  const width = Math.max(textWidth(shorten(name), 13), textWidth(kind, 10.5));
  if (anchor === "middle") return { width: Math.max(24, width - 16), height: MAX_SPAN + 38 };
  return { width: width + 14, height: 38 };
}

function labelOf(branch: Branch, outline: GraphOutline): StreamLabel {
  const label = shorten(branch.name);
  const content = textWidth(label, 12) + (branch.count === undefined ? 0 : COUNT_WIDTH);
  const labelWidth = content === 0 ? 0 : content + 16;
  return { label, labelWidth, remarks: remarksOn(branch), note: sideInputNote(branch, outline) };
}

function labelSize({ labelWidth, remarks, note }: StreamLabel): Size {
  const width = Math.max(labelWidth, textWidth(note, 10), textWidth(remarks.join(" · "), 11));
  return { width, height: remarks.length > 0 || note !== "" ? 52 : 34 };
}

/** Names the views that a branch feeds, and their readers if it has others too. */
function sideInputNote({ edges }: Branch, { operators }: GraphOutline): string {
  const sides = edges.filter(({ sideInput }) => sideInput !== undefined);
  if (sides.length === 0) return "";
  const list = (names: (string | undefined)[]): string => shorten([...new Set(names)].join(", "));
  const views = `side input ${list(sides.map(({ sideInput }) => sideInput))}`;
  if (sides.length === edges.length) return views;
  return `${views} to ${list(sides.map(({ to }) => operators.find(({ id }) => id === to)!.name))}`;
}

const MAX_COLUMNS = 24;
const WIDE =
  /[\p{Script=Han}\p{Script=Hangul}\u3000-\u30ff\uff00-\uff60\p{Extended_Pictographic}]/u;

/** About how many average letters wide a character is. */
function columnsOf(character: string): number {
  if (WIDE.test(character)) return 1.9;
  if (/[mwMW@%]/.test(character)) return 1.5;
  if (/[A-Z]/.test(character)) return 1.2;
  return /[fijlrt .,:'()/-]/.test(character) ? 0.65 : 1;
}

const columns = (text: string): number => [...text].reduce((sum, each) => sum + columnsOf(each), 0);

/** An estimate, on the generous side, as the reader's fonts are unknown. */
export const textWidth = (text: string, fontSize: number): number =>
  Math.ceil(columns(text) * fontSize * 0.65);

/** A name that fits in a drawing. It loses its middle, as names often differ only at the end. */
export function shorten(name: string): string {
  const text = printable(name);
  if (columns(text) <= MAX_COLUMNS) return text;
  const characters = [...text];
  for (let half = MAX_COLUMNS / 2; ; half--) {
    const short = [...characters.slice(0, half), "…", ...characters.slice(1 - half)].join("");
    if (columns(short) <= MAX_COLUMNS) return short;
  }
}
