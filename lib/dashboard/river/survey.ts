import type { GraphOutline, OperatorOutline } from "../../graph/outline";
import { type Branch, remarksOn } from "./branches";
import { MAX_SPAN } from "./channels";
import { shorten, textWidth } from "./labels";
import type { Link, Size, Sketch } from "./layout";
import type { Gate } from "./river";

/** The room that a count needs in a branch's label. */
const COUNT_WIDTH = 48;

/** What must be given room, whatever the traffic. Boxes are the operators, then the branches. */
export interface Survey extends Sketch {
  readonly anchors: readonly Gate["anchor"][];
  readonly links: readonly SurveyedLink[];
}

export interface SurveyedLink extends Link {
  readonly sideInput?: string | undefined;
}

export function survey(outline: GraphOutline, branches: readonly Branch[]): Survey {
  const indexes = new Map(outline.operators.map(({ id }, index) => [id, index]));
  const anchors = outline.operators.map(({ id }): Gate["anchor"] => {
    if (!branches.some((branch) => branch.from === id)) return "start";
    return outline.edges.some((edge) => edge.to === id) ? "middle" : "end";
  });
  const boxes = [
    ...outline.operators.map((operator, index) => gateSize(operator, anchors[index])),
    ...branches.map(labelSize),
  ];
  const links = branches.flatMap((branch, index): SurveyedLink[] => {
    const box = outline.operators.length + index;
    const readers = [...new Set(branch.edges.map((edge) => edge.to))];
    return [
      // Outweighing the readers together keeps the label next to its operator.
      { from: indexes.get(branch.from)!, to: box, weight: readers.length + 1 },
      ...readers.map((reader) => {
        const sideInput = sideInputNote(branch, reader);
        const label = sideInput ? { width: textWidth(sideInput, 10.5), height: 52 } : undefined;
        return { from: box, to: indexes.get(reader)!, weight: 1, sideInput, label };
      }),
    ];
  });
  return { anchors, boxes, links };
}

/** Names stand beside the bar at the river's ends, and above it in between. */
function gateSize({ name, kind }: OperatorOutline, anchor: Gate["anchor"]): Size {
  const width = Math.max(textWidth(shorten(name), 13), textWidth(kind, 10.5));
  if (anchor === "middle") return { width: Math.max(24, width - 16), height: MAX_SPAN + 40 };
  return { width: width + 14, height: 38 };
}

function labelSize(branch: Branch): Size {
  const name = branch.name === "" ? 0 : textWidth(shorten(branch.name), 12);
  const content = name + (branch.count === undefined ? 0 : COUNT_WIDTH);
  return { width: content && content + 16, height: remarksOn(branch).length > 0 ? 46 : 34 };
}

function sideInputNote({ edges }: Branch, reader: string): string | undefined {
  const views = edges.flatMap(({ to, sideInput }) => (to === reader ? (sideInput ?? []) : []));
  return views.length === 0 ? undefined : `side input ${shorten(views.join(", "))}`;
}
