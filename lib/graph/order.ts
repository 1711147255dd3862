import type { GraphNode } from "./graph";

/** The given nodes and all that they read, each after what it reads and otherwise as declared. */
export function orderNodes(roots: Iterable<GraphNode>): GraphNode[] {
  const reached = new Set(roots);
  for (const node of reached) for (const from of readBy(node)) reached.add(from);

  const ordered = new Set<GraphNode>();
  const visiting = new Set<GraphNode>();
  const visit = (node: GraphNode): void => {
    if (ordered.has(node)) return;
    if (visiting.has(node)) {
      throw new Error(
        `Operator "${node.name ?? node.defaultName}" depends on its own output through a side ` +
          `input, so the view could never be ready. Build the view from a stream further upstream.`,
      );
    }
    visiting.add(node);
    readBy(node).forEach(visit);
    ordered.add(node);
  };
  [...reached].sort((a, b) => a.sequence - b.sequence).forEach(visit);
  return [...ordered];
}

function readBy(node: GraphNode): GraphNode[] {
  return node.inputs.flatMap(({ edges }) => edges.map(({ from }) => from));
}
