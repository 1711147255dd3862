import type { AnyTag } from "../functions/output-tag";
import type { GraphNode } from "./graph";
import { edgesInto, upstreamOf, type PlannedNode } from "./plan";

// What the planner needs to know about each kind of operator.

/**
 * What an operator does with a record: it only `reads` it, reads it and `forwards` that same
 * object, or `owns` it, free to keep or change it.
 */
export function useOfRecords({ spec, functions }: GraphNode): "reads" | "forwards" | "owns" {
  switch (spec.kind) {
    case "sink":
      return spec.sink.readsOnly ? "reads" : "owns";
    case "filter":
      // A rich filter may keep the record in state.
      return functions.some(hasLifecycle) ? "owns" : "forwards";
    case "split":
    case "timestamps":
      return "forwards";
    default:
      return "owns";
  }
}

/** Whether it copies all that it takes and emits, so that a failed call can be undone. */
export function copiesForItself(node: GraphNode): boolean {
  const isCallByCall = ["map", "flatMap", "process"].includes(node.spec.kind);
  return node.deadLetters !== undefined && isCallByCall && !node.views && !isAsyncProcess(node);
}

/** Whether the operator's function has a context, through which it can write to any tag. */
export function hasContext({ spec }: GraphNode): boolean {
  return "exposesContext" in spec
    ? spec.exposesContext
    : spec.kind === "process" || spec.kind === "intervalJoin";
}

export function lateTagsOf({ spec }: GraphNode): AnyTag[] {
  return "lateTags" in spec ? spec.lateTags.filter((tag) => tag !== undefined) : [];
}

export function jumpTagOf({ spec }: GraphNode): AnyTag | undefined {
  return "watermarks" in spec ? spec.watermarks?.jumpTag : undefined;
}

/** The tags that the operator itself writes to. */
export function ownTagsOf(node: GraphNode): AnyTag[] {
  const { spec, deadLetters } = node;
  const branches = spec.kind === "split" ? [...spec.branches.map(({ tag }) => tag), spec.rest] : [];
  const jumpTag = jumpTagOf(node);
  return [
    ...branches,
    ...lateTagsOf(node),
    ...(spec.kind === "intervalJoin" ? spec.unmatchedTags.filter((tag) => tag !== undefined) : []),
    ...(spec.kind === "pattern" ? spec.timeoutTags : []),
    ...(jumpTag ? [jumpTag] : []),
    ...(deadLetters ? [deadLetters.tag] : []),
  ];
}

/** Whether what it emits for a record comes during that record's call, and from that record alone. */
export function passesStraightOn(node: GraphNode): boolean {
  const { kind } = node.spec;
  return !["window", "intervalJoin", "pattern", "async"].includes(kind) && !isAsyncProcess(node);
}

export function isAsyncProcess({ spec }: GraphNode): boolean {
  return spec.kind === "process" && spec.async !== undefined;
}

/** Whether the operator ends once its inputs have: `undefined` for a source that may or may not. */
export function boundednessOf({ spec }: GraphNode): boolean | undefined {
  if (spec.kind === "sourceFunction") return undefined;
  return spec.kind === "source" ? spec.source.bounded : true;
}

const LIFECYCLE_METHODS = [
  "open",
  "close",
  "initializeState",
  "snapshotState",
  "notifyCheckpointComplete",
];

export function hasLifecycle(fn: object): boolean {
  return typeof fn === "object" && LIFECYCLE_METHODS.some((name) => name in fn);
}

/** Whether records from before an operator can go round it, and meet its output further down. */
export function canBeOvertaken(node: PlannedNode): boolean {
  const before = upstreamOf(edgesInto(node));
  const after = new Set([node]);
  for (const { outputs } of after) for (const { to } of outputs) after.add(to);
  const joining = [...after]
    .filter((other) => other !== node)
    .flatMap((other) => edgesInto(other))
    .filter(({ from }) => !after.has(from));
  return [...upstreamOf(joining)].some((other) => before.has(other));
}

const ONE_FOR_ONE = ["source", "input", "map", "filter", "split", "timestamps"];

/** Whether one record of a source can bring several updates to a view that the operator is reading. */
export function viewsChangeInBursts({ inputs }: PlannedNode): boolean {
  return inputs.some(
    ({ view, edges }) =>
      view !== undefined &&
      [...upstreamOf(edges)].some(({ declared }) => !ONE_FOR_ONE.includes(declared.spec.kind)),
  );
}
