import type { EdgeOutline, GraphOutline, OperatorOutline } from "../../graph/outline";
import { printable } from "../../util/describe";
import { findBranches, type Branch } from "../river/branches";

/**
 * A tree for each source. An operator with several inputs is numbered, and is drawn in full under
 * its first main input; its other inputs point to the number.
 */
export function drawText(outline: GraphOutline): string[] {
  const branches = findBranches(outline);
  const captions = new Map<string, string>();
  const mainInputs = new Set<EdgeOutline>();
  const sources: string[] = [];
  let junctions = 0;
  for (const operator of outline.operators) {
    const inputs = outline.edges.filter((edge) => edge.to === operator.id);
    const number = inputs.length > 1 ? ` #${++junctions}` : "";
    captions.set(operator.id, operatorCaption(operator) + number);
    if (inputs.length === 0) sources.push(operator.id);
    else mainInputs.add(inputs.find((edge) => edge.sideInput === undefined) ?? inputs[0]);
  }

  const exitsOf = (id: string): { caption: string; edge: EdgeOutline | undefined }[] =>
    branches
      .filter((branch) => branch.from === id)
      .flatMap((branch) =>
        (branch.edges.length > 0 ? branch.edges : [undefined]).map((edge) => ({
          caption: edgeCaption(branch, edge),
          edge,
        })),
      );

  const lines: string[] = [];
  const drawBelow = (id: string, indent: string): void => {
    let exits = exitsOf(id);
    // A run without forks goes straight down, so that a long job does not drift off the screen.
    while (exits.length === 1 && exits[0].edge && mainInputs.has(exits[0].edge)) {
      const { caption, edge } = exits[0];
      lines.push(`${indent}↓ ${caption}`.trimEnd(), indent + captions.get(edge.to));
      exits = exitsOf(edge.to);
    }
    exits.forEach(({ caption, edge }, index) => {
      const isLast = index === exits.length - 1;
      const arrow = `${indent}${isLast ? "└" : "├"}─${caption && ` ${caption} ─`}→ `;
      if (!edge) lines.push(`${arrow}(unread)`);
      else if (!mainInputs.has(edge)) lines.push(`${arrow}joins ${captions.get(edge.to)}`);
      else {
        lines.push(arrow + captions.get(edge.to));
        drawBelow(edge.to, indent + (isLast ? "    " : "│   "));
      }
    });
  };

  for (const id of sources) {
    if (lines.length > 0) lines.push("");
    lines.push(captions.get(id)!);
    drawBelow(id, "");
  }
  return lines;
}

const ROLES = { side: "side output", late: "late data", failed: "dead letters" };

export function operatorCaption({ name, kind }: OperatorOutline): string {
  return printable(name.toLowerCase() === kind.toLowerCase() ? name : `${name} (${kind})`);
}

/** What an edge carries and how it arrives. Empty for a main output that is simply passed on. */
export function edgeCaption({ kind, name }: Branch, edge: EdgeOutline | undefined): string {
  const parts = kind === "main" ? [] : [`${ROLES[kind]} "${name}"`];
  if (edge?.sideInput !== undefined) parts.push(`side input "${edge.sideInput}"`);
  else if (edge && edge.partitioning !== "forward") {
    parts.push(edge.partitioning === "hash" ? "by key" : edge.partitioning);
  }
  return printable(parts.join(", "));
}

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
