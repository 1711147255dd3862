import type { GraphOutline } from "../../graph/outline";
import { findBranches } from "../river/branches";
import { edgeCaption, operatorCaption } from "./captions";

/** Mermaid reads HTML and Markdown in labels, so all but the plainest signs become entity codes. */
function quote(text: string): string {
  return `"${text.replace(/[^\p{L}\p{M}\p{N} (),./-]/gu, (sign) => `#${sign.codePointAt(0)};`)}"`;
}

/** A Mermaid flowchart. Side outputs and side inputs are dotted. */
export function drawMermaid(outline: GraphOutline): string[] {
  const nodes = new Map(outline.operators.map(({ id }, index) => [id, `n${index}`]));
  const declarations = outline.operators.map((operator) => {
    const label = quote(operatorCaption(operator));
    const isEnd = operator.kind === "sink" || !outline.edges.some(({ to }) => to === operator.id);
    return nodes.get(operator.id) + (isEnd ? `([${label}])` : `[${label}]`);
  });
  const links = findBranches(outline).flatMap((branch, index) =>
    (branch.edges.length > 0 ? branch.edges : [undefined]).map((edge) => {
      const arrow = branch.kind === "main" && edge?.sideInput === undefined ? "-->" : "-.->";
      const caption = edgeCaption(branch, edge);
      const target = edge ? nodes.get(edge.to) : `unread${index}{{"unread"}}`;
      return `${nodes.get(branch.from)} ${arrow}${caption && `|${quote(caption)}|`} ${target}`;
    }),
  );
  return ["flowchart LR", ...[...declarations, ...links].map((line) => `  ${line}`)];
}
