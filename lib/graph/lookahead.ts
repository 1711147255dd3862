import { edgesInto, type PlannedEdge, type PlannedNode } from "./plan";

/** Where the records of a source may gather for a moment, and the edge whose copy moves there. */
export interface LookaheadSite {
  readonly edge: PlannedEdge;
  readonly copiedFor: PlannedEdge;
}

/**
 * Finds the end of the maps and filters that follow a source. Nothing branches off or joins before
 * it and no watermark is made, so all that lies after it sees the same events in the same order,
 * however many records gather there.
 */
export function lookaheadSiteOf(
  source: PlannedNode,
  copying: ReadonlySet<PlannedEdge>,
): LookaheadSite | undefined {
  const { spec } = source.declared;
  if (spec.kind !== "source" || spec.watermarks) return undefined;
  let edge = onlyOutputOf(source);
  while (edge && (isPlainStep(edge.to, "map") || isPlainStep(edge.to, "filter")))
    edge = onlyOutputOf(edge.to);
  if (edge === undefined || edge.from === source) return undefined;
  const copiedFor = isPlainStep(edge.to, "timestamps") ? onlyOutputOf(edge.to) : edge;
  return copiedFor && copying.has(copiedFor) ? { edge, copiedFor } : undefined;
}

function onlyOutputOf({ outputs, declared }: PlannedNode): PlannedEdge | undefined {
  return outputs.length === 1 && !declared.deadLetters ? outputs[0] : undefined;
}

function isPlainStep(node: PlannedNode, kind: string): boolean {
  const isAlone =
    edgesInto(node).length === 1 && !node.inputs[0].key && onlyOutputOf(node) !== undefined;
  return node.declared.spec.kind === kind && isAlone;
}
