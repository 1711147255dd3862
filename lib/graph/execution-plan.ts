import { partitioningOf } from "./outline";
import { edgesInto, type Plan } from "./plan";

/** The plan as JSON in the layout of Flink's `getExecutionPlan`, with tags and placement added. */
export function executionPlanOf({ nodes, settings }: Plan): string {
  const described = nodes.map((node) => {
    const { spec, placement } = node.declared;
    const { parallelism = settings.parallelism ?? 1, ...otherPlacement } = placement;
    const predecessors = edgesInto(node).map((edge) => ({
      id: edge.from.index + 1,
      ship_strategy: partitioningOf(edge).toUpperCase(),
      side: node.inputs.length > 1 && edge.input === 0 ? "first" : "second",
      tag: edge.tag,
    }));
    return {
      id: node.index + 1,
      type: node.name,
      pact:
        node.inputs.length === 0 ? "Data Source" : spec.kind === "sink" ? "Data Sink" : "Operator",
      contents: node.declared.description ?? node.name,
      parallelism,
      uid: node.declared.uid,
      chaining: settings.chaining,
      ...otherPlacement,
      predecessors: predecessors.length > 0 ? predecessors : undefined,
    };
  });
  return JSON.stringify({ nodes: described }, undefined, 2);
}
