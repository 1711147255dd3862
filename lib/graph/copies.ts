import { edgesInto, type Plan, type PlannedEdge, type PlannedNode } from "./plan";
import { copiesForItself, useOfRecords } from "./traits";

/**
 * The edges that must copy their records, so that no operator sees another's changes. A reader
 * that may keep or change a record needs its own, unless no one else will look at this one again.
 */
export function edgesThatCopy({ nodes, settings }: Plan): Set<PlannedEdge> {
  const copying = new Set<PlannedEdge>();
  if (settings.objectReuse) return copying;

  const givesUpRecords = new Set<PlannedNode>();
  const handsOver = (edge: PlannedEdge): boolean =>
    givesUpRecords.has(edge.from) &&
    edge.from.outputs.findLast(({ tag }) => tag === edge.tag) === edge;

  for (const node of nodes) {
    if (copiesForItself(node.declared)) {
      givesUpRecords.add(node);
      continue;
    }
    const { spec } = node.declared;
    const use = useOfRecords(node.declared);
    const edges = edgesInto(node);
    if (use === "owns") for (const edge of edges) if (!handsOver(edge)) copying.add(edge);
    const keepsNone =
      spec.kind === "source"
        ? spec.source.freshRecords
        : use === "forwards" && edges.every(handsOver);
    if (keepsNone) givesUpRecords.add(node);
  }
  return copying;
}
