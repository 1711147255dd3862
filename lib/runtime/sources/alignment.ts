import type { Alignment } from "../../functions/watermark-strategy";
import type { Plan, PlannedNode } from "../../graph/plan";
import type { Operator } from "../../operators/core/operator";
import { MAX_TIMESTAMP } from "../../time/timestamps";
import { timeKeepersOf } from "./reading-order";

/** Says whether a source, or one of its splits, is too far ahead of its group to be read. */
export interface Brake {
  /** `time` is the watermark of the source or the split. */
  holds(time: number): boolean;
}

export function alignmentOf({ declared: { spec } }: PlannedNode): Alignment | undefined {
  return "watermarks" in spec ? spec.watermarks?.alignment : undefined;
}

/**
 * The brake of a source, if its own strategy is aligned or else those that it feeds are. The slowest
 * of a group is never held, so a group always moves on. `rivals` are the operators that may hold it.
 */
export function brakeOf(
  source: PlannedNode,
  rivals: Plan["nodes"],
  operatorOf: (node: PlannedNode) => Operator | undefined,
  slowestElsewhere: (group: string) => number = () => MAX_TIMESTAMP,
): Brake | undefined {
  const limitOf = ({ group, maxDriftMs }: Alignment): (() => number) => {
    const members = rivals
      .filter((node) => alignmentOf(node)?.group === group)
      .flatMap((node) => operatorOf(node) ?? []);
    return () => Math.min(slowestOf(members), slowestElsewhere(group)) + maxDriftMs;
  };
  const own = alignmentOf(source);
  if (own) {
    const limit = limitOf(own);
    return { holds: (time) => time > limit() };
  }
  const keepers = timeKeepersOf(source).flatMap((node) => {
    const [alignment, operator] = [alignmentOf(node), operatorOf(node)];
    return alignment && operator ? [{ operator, limit: limitOf(alignment) }] : [];
  });
  if (keepers.length === 0) return undefined;
  return {
    holds: () => keepers.every(({ operator, limit }) => operator.currentWatermark > limit()),
  };
}

/** Members that are idle or have finished do not count. */
export function slowestOf(members: readonly Operator[]): number {
  let slowest = MAX_TIMESTAMP;
  for (const member of members) {
    const time = member.currentWatermark;
    if (time < slowest && member.watermarkTrackers!().some(({ isIdle }) => !isIdle)) slowest = time;
  }
  return slowest;
}
