// What the plan says about event time, and the warning that needs nothing more than the plan.
import { edgesInto, isBounded, type PlannedEdge, type PlannedNode } from "../../graph/plan";
import type { Task } from "../task";

/** Whether the operator needs timestamps and watermarks, whatever its functions do. */
export function needsEventTime({ declared: { spec } }: PlannedNode): boolean {
  if (spec.kind === "pattern") return spec.inEventTime;
  return spec.kind === "intervalJoin" || (spec.kind === "window" && spec.assigner.isEventTime());
}

/** Whether the edge's watermarks move its reader's time. Those of a side input do not. */
export function carriesTime({ to, input }: PlannedEdge): boolean {
  return to.inputs[input].view === undefined;
}

/** Whether the operator is one that can make watermarks, but has no generator for them. */
export function lacksWatermarks({ declared: { spec } }: PlannedNode): boolean {
  return "watermarks" in spec && spec.watermarks?.createGenerator === undefined;
}

/** Warns if windows would wait for ever for this operator's watermarks, and says whether it has. */
export function checkWatermarks({ node, host }: Task): boolean {
  const { spec } = node.declared;
  if (!("watermarks" in spec) || !lacksWatermarks(node)) return false;
  if (node.outsideEventTime || spec.watermarks?.idlenessMs !== undefined) return false;
  const bounded = spec.kind === "source" ? spec.source.bounded : isBounded(edgesInto(node));
  const waiting = bounded === false ? firstToWaitFor(node) : undefined;
  if (waiting === undefined) return false;
  host.warn(
    "no-watermarks",
    `This stream does not end and makes no watermarks, so event time never moves for ` +
      `"${waiting.name}". Give it a strategy such as WatermarkStrategy.forBoundedOutOfOrderness(ms), ` +
      `or WatermarkStrategy.outsideEventTime() if it only carries rules.`,
  );
  return true;
}

function firstToWaitFor(origin: PlannedNode): PlannedNode | undefined {
  const reached = new Set([origin]);
  for (const node of reached) {
    if (needsEventTime(node)) return node;
    for (const { to } of node.outputs.filter(carriesTime))
      if (to.declared.spec.kind !== "timestamps") reached.add(to);
  }
  return undefined;
}
