import { edgesThatCopy } from "../graph/copies";
import type { PlannedEdge, PlannedNode } from "../graph/plan";
import type { Channel } from "../operators/channel";
import type { Reader } from "../operators/outputs";
import { copierFamily, type ObjectCopier } from "../values/copy";
import type { Run } from "./run";
import type { Task } from "./task";

/** The share of a plan that one process runs. */
export interface Part {
  includes(node: PlannedNode): boolean;
  /** Takes an edge that leaves the part. It must be done with a record when the call returns. */
  send(edge: PlannedEdge): Channel;
}

/** Connects each task's outputs to the inlets of their readers, or to the edges that leave the part. */
export function wire(
  run: Run,
  tasks: ReadonlyMap<PlannedNode, Task>,
  part: Part | undefined,
): void {
  const copying = edgesThatCopy(run.plan);
  const readerOf = (edge: PlannedEdge, newCopier: () => ObjectCopier): Reader => {
    const task = tasks.get(edge.to);
    if (task === undefined) {
      const channel = part!.send(edge);
      return { tag: edge.tag, records: channel, progress: channel };
    }
    const inlet = task.addInlet(edge.input, copying.has(edge) ? newCopier() : undefined);
    return { tag: edge.tag, records: inlet, progress: task.progressOf(edge) };
  };
  for (const { node, context } of tasks.values()) {
    const newCopier = copierFamily(run.plan.settings.types);
    context.outputs.connect(node.outputs.map((edge) => readerOf(edge, newCopier)));
  }
}
