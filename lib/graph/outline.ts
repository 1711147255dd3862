import { ONE_KEY } from "./graph";
import { edgesInto, type Plan, type PlannedEdge } from "./plan";
import { lateTagsOf } from "./traits";

/** A job's shape as plain data, for drawing it. */
export interface GraphOutline {
  /** Each comes after all that it reads. */
  readonly operators: readonly OperatorOutline[];
  readonly edges: readonly EdgeOutline[];
}

export interface OperatorOutline {
  readonly id: string;
  readonly name: string;
  /** "source", "sink", "map", "process", "window" and so on. */
  readonly kind: string;
  /** The tags that take its late records. */
  readonly lateTags: readonly string[];
  /** The tag that takes its dead letters. */
  readonly errorTag: string | undefined;
}

export interface EdgeOutline {
  readonly from: string;
  readonly to: string;
  /** The side output's tag, or `undefined` for the main output. */
  readonly tag: string | undefined;
  /** The view's name, if the edge feeds a side input. */
  readonly sideInput: string | undefined;
  /** How records travel on a cluster: "forward", "hash", "broadcast" and so on. */
  readonly partitioning: string;
}

export function outlineOf({ nodes }: Plan): GraphOutline {
  return {
    operators: nodes.map(({ id, name, declared }) => ({
      id,
      name,
      kind: declared.spec.kind,
      lateTags: lateTagsOf(declared).map((tag) => tag.id),
      errorTag: declared.deadLetters?.tag.id,
    })),
    edges: nodes.flatMap(edgesInto).map((edge) => ({
      from: edge.from.id,
      to: edge.to.id,
      tag: edge.tag,
      sideInput: edge.to.inputs[edge.input].view?.handle.name,
      partitioning: partitioningOf(edge),
    })),
  };
}

/** How an edge deals its records among parallel instances. */
export function partitioningOf({ to, input, partitioning }: PlannedEdge): string {
  const { key, broadcast } = to.inputs[input];
  if (key) return key === ONE_KEY ? "global" : "hash";
  return broadcast ? "broadcast" : (partitioning?.kind ?? "forward");
}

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
