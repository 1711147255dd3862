import { keyGroupOf } from "../values/keys/key-groups";
import type { GraphNode } from "./graph";

const ID_RANGE = 36 ** 5;

/** The user's name for each node, or else its default, numbered where that is taken. */
export function nameNodes(nodes: readonly GraphNode[]): Map<GraphNode, string> {
  const unique = uniqueNames(
    nodes.flatMap(({ name }) => name ?? []),
    " ",
  );
  const declared = nodes.toSorted((a, b) => a.sequence - b.sequence);
  return new Map(declared.map((node) => [node, node.name ?? unique(node.defaultName)]));
}

/**
 * Each node's `uid`, or else an id made from its kind and from what it reads. Checkpoints hold
 * these ids, so the rule must never change. `nodes` has each node after those that it reads.
 */
export function identifyNodes(nodes: readonly GraphNode[]): Map<GraphNode, string> {
  const unique = uniqueNames(
    nodes.flatMap(({ uid }) => uid ?? []),
    "-",
  );
  const ids = new Map<GraphNode, string>();
  const derive = ({ spec, inputs }: GraphNode): string => {
    const reads = inputs.map(({ edges }) => edges.map(({ from, tag }) => [ids.get(from), tag?.id]));
    return `${spec.kind}-${keyGroupOf(JSON.stringify(reads), ID_RANGE).toString(36)}`;
  };
  for (const node of nodes) ids.set(node, node.uid ?? unique(derive(node)));
  return ids;
}

function uniqueNames(reserved: readonly string[], separator: string): (base: string) => string {
  const taken = new Set(reserved);
  return (base) => {
    let name = base;
    for (let number = 2; taken.has(name); number++) name = `${base}${separator}${number}`;
    taken.add(name);
    return name;
  };
}
