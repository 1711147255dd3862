import { edgesThatCopy } from "../graph/copies";
import { lookaheadSiteOf } from "../graph/lookahead";
import type { PlannedEdge, PlannedNode } from "../graph/plan";
import type { Channel } from "../operators/channel";
import { createObjectCopier } from "../values/copy";
import type { Run } from "./run";
import { Lookahead } from "./sources/lookahead";
import { SourceOperator } from "./sources/source-operator";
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
  const newCopier = () => createObjectCopier(run.plan.settings.types);
  const copying = edgesThatCopy(run.plan);
  const sourcesLookingAhead = new Map<PlannedEdge, SourceOperator>();
  for (const { node, operator } of tasks.values()) {
    const site = lookaheadSiteOf(node, copying);
    if (!site || !tasks.has(site.copiedFor.to) || !(operator instanceof SourceOperator)) continue;
    copying.delete(site.copiedFor);
    sourcesLookingAhead.set(site.edge, operator);
  }

  for (const { node, context } of tasks.values()) {
    for (const edge of node.outputs) {
      const reader = tasks.get(edge.to);
      if (reader === undefined) {
        const channel = part!.send(edge);
        context.outputs.connect(edge.tag, channel, channel);
        continue;
      }
      const inlet = reader.addInlet(edge.input, copying.has(edge) ? newCopier() : undefined);
      const source = sourcesLookingAhead.get(edge);
      if (source) source.lookahead = new Lookahead(newCopier(), inlet, run);
      context.outputs.connect(edge.tag, source?.lookahead ?? inlet, reader.progressOf(edge));
    }
  }
}
