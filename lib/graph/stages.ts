import type { Placement } from "./graph";
import { partitioningOf } from "./outline";
import { edgesInto, type Plan, type PlannedNode } from "./plan";

/** Operators that stay in one process on a cluster. Records from elsewhere enter at the first. */
export interface Stage {
  readonly nodes: readonly PlannedNode[];
  /** `undefined` for the job's parallelism. */
  readonly parallelism: number | undefined;
  readonly slotSharingGroup: string | undefined;
  /** The stages that send to it, all of which come before it. A source's stage has none. */
  readonly senders: readonly Stage[];
}

/**
 * Cuts a plan wherever records change hands. The job's parallelism plays no part, so a savepoint
 * fits the same stages at any scale.
 */
export function cutIntoStages({ nodes }: Plan): Stage[] {
  const stages = new Map<PlannedNode, Stage & { nodes: PlannedNode[] }>();
  for (const node of nodes) {
    const senders = [...new Set(edgesInto(node).map(({ from }) => stages.get(from)!))];
    const continues = senders.length === 1 && canFollow(node, senders[0]);
    const stage = continues ? senders[0] : { nodes: [], senders, ...placementOf(node, senders) };
    stage.nodes.push(node);
    stages.set(node, stage);
  }
  return [...new Set(stages.values())];
}

function canFollow(node: PlannedNode, stage: Stage): boolean {
  const { chaining, parallelism, slotSharingGroup = stage.slotSharingGroup } = wishesOf(node);
  const isDirect = edgesInto(node).every(
    (edge) =>
      partitioningOf(edge) === "forward" && edge.from.declared.placement.chaining !== "never",
  );
  // As in Flink, watermarks are assigned at the parallelism of the stream that they are for.
  const isAsWide =
    parallelism === undefined
      ? wishesOf(stage.nodes[0]).parallelism === undefined ||
        node.declared.spec.kind === "timestamps"
      : parallelism === stage.parallelism;
  return (
    isDirect && isAsWide && chaining === undefined && slotSharingGroup === stage.slotSharingGroup
  );
}

function placementOf(head: PlannedNode, senders: readonly Stage[]) {
  const { parallelism, slotSharingGroup } = wishesOf(head);
  const [group, ...otherGroups] = new Set(senders.map((sender) => sender.slotSharingGroup));
  const hasOneKey = edgesInto(head).some(
    (edge) => head.inputs[edge.input].key !== undefined && partitioningOf(edge) === "global",
  );
  return {
    parallelism: hasOneKey ? 1 : parallelism,
    slotSharingGroup: slotSharingGroup ?? (otherGroups.length === 0 ? group : undefined),
  };
}

/** As in Flink, a source function has one instance, whatever the job's parallelism. */
function wishesOf({ declared: { spec, placement } }: PlannedNode): Placement {
  return spec.kind === "sourceFunction" ? { ...placement, parallelism: 1 } : placement;
}
