import type { EdgeOutline, OperatorOutline } from "../../graph/outline";
import { printable } from "../../util/printable";
import type { Branch } from "../river/branches";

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
