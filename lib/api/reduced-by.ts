import { exactnessOf } from "../functions/field-reducers";
import type { GraphNode } from "../graph/graph";

/** Has checkpoints keep which built-in reduction an operator runs, such as `sum`, and on what field. */
export function reducedBy<S extends { readonly node: GraphNode }>(
  method: string,
  field: PropertyKey | undefined,
  stream: S,
): S {
  const { spec } = stream.node;
  // With an evictor a window keeps the records, and reduces them only when it fires.
  if (spec.kind === "window" && spec.evictor) return stream;
  stream.node.isExactFor = exactnessOf(method, field);
  const effect = "The new reduction goes on from the results of the old one, and mixes the two.";
  stream.node.facts = [
    {
      name: "reduction",
      value: `${method}(${field === undefined ? "" : String(field)})`,
      judge: () => ({ action: "warn", effect }),
    },
  ];
  return stream;
}
