// What the plan says about event time.
import type { PlannedEdge, PlannedNode } from "../../graph/plan";

/** Whether the operator needs timestamps and watermarks, whatever its functions do. */
export function needsEventTime({ declared: { spec } }: PlannedNode): boolean {
  return spec.kind === "intervalJoin" || (spec.kind === "window" && spec.assigner.isEventTime());
}

/** A side input has no say in its reader's time. */
export function carriesTime({ to, input }: PlannedEdge): boolean {
  return to.inputs[input].view === undefined;
}

/** Whether it has a strategy, or could have one, and that makes no watermarks. */
export function lacksWatermarks({ declared: { spec } }: PlannedNode): boolean {
  return "watermarks" in spec && spec.watermarks?.createGenerator === undefined;
}
