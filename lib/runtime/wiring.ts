import { edgesThatCopy } from "../graph/copies";
import type { PlannedEdge, PlannedNode } from "../graph/plan";
import type { Channel } from "../operators/core/channel";
import type { Reader } from "../operators/core/outputs";
import { copierFamily, type ObjectCopier } from "../values/copy/copier";
import type { Attempt } from "./attempt";
import type { Task } from "./task";

/** The share of a plan that one process runs. */
export interface StageScope {
  includes(node: PlannedNode): boolean;
  /** Takes an edge that leaves the part. It must be done with a record when the call returns. */
  send(edge: PlannedEdge): Channel;
}

/** Connects each task's outputs to the inlets of their readers, or to the edges that leave the part. */
export function wire(
  attempt: Attempt,
  tasks: ReadonlyMap<PlannedNode, Task>,
  scope: StageScope | undefined,
): void {
  const copying = edgesThatCopy(attempt.plan);
  const readerOf = (edge: PlannedEdge, newCopier: () => ObjectCopier): Reader => {
    const task = tasks.get(edge.to);
    if (task === undefined) {
      const channel = scope!.send(edge);
      return { tag: edge.tag, records: channel, progress: channel };
    }
    const inlet = task.addInlet(edge.input, copying.has(edge) ? newCopier() : undefined);
    return { tag: edge.tag, records: inlet, progress: task.progressOf(edge) };
  };
  for (const { node, context } of tasks.values()) {
    const newCopier = copierFamily(attempt.plan.settings.types);
    context.outputs.connect(node.outputs.map((edge) => readerOf(edge, newCopier)));
  }
}
