import { upstreamOf, type Plan, type PlannedInput, type PlannedNode } from "../../graph/plan";
import { passesStraightOn } from "../../graph/traits";
import type { Operator } from "../../operators/core/operator";
import type { SourceOperator } from "./source-operator";

/** A source, with what says how far it has come in event time. */
export class TimedSource {
  /** Whether anything makes watermarks of its records. */
  readonly keepsTime: boolean;
  /** The operators whose watermarks say how far it has come. */
  private readonly timeKeepers: Operator[];

  constructor(
    readonly source: SourceOperator,
    readonly node: PlannedNode,
    operatorOf: (node: PlannedNode) => Operator | undefined,
  ) {
    const keepers = timeKeepersOf(node).filter((keeper) => operatorOf(keeper));
    this.timeKeepers = keepers.map((keeper) => operatorOf(keeper)!);
    this.keepsTime = [node, ...keepers].some(
      ({ declared: { spec } }) => "watermarks" in spec && spec.watermarks?.createGenerator,
    );
  }

  eventTime(): number {
    let time = this.source.currentWatermark;
    for (const keeper of this.timeKeepers) time = Math.max(time, keeper.currentWatermark);
    return time;
  }
}

/** A bounded source, with what decides when it is read. */
export class BoundedSource extends TimedSource {
  /** It feeds a side input that others would have to wait for. */
  readonly isReadFirst: boolean;
  private readonly feedsRules: boolean;

  constructor(
    source: SourceOperator,
    node: PlannedNode,
    plan: Plan,
    operatorOf: (node: PlannedNode) => Operator | undefined,
  ) {
    super(source, node, operatorOf);
    this.isReadFirst = feedsOnly(node, plan, (input) => input.readFirst === true);
    this.feedsRules = feedsOnly(node, plan, (input) => input.broadcast === true);
  }

  /**
   * The fixed rule by which bounded sources are interleaved, record by record. It depends on what
   * has been read, never on timing or batches: side inputs go first; then the source that is
   * furthest behind in event time; then rules before events; then the one that has read least.
   */
  goesBefore(other: BoundedSource): boolean {
    if (this.isReadFirst !== other.isReadFirst) return this.isReadFirst;
    const [time, otherTime] = [this.eventTime(), other.eventTime()];
    if (time !== otherTime) return time < otherTime;
    if (this.feedsRules !== other.feedsRules) return this.feedsRules;
    return this.source.recordsRead < other.source.recordsRead;
  }
}

/** Sorts things that are read into groups, so that those whose records meet somewhere share one. */
export function groupByMeeting<T>(
  items: readonly T[],
  sourcesOf: (item: T) => readonly PlannedNode[],
): T[][] {
  let groups: { members: T[]; reached: Set<PlannedNode> }[] = [];
  for (const item of items) {
    const reached = new Set(sourcesOf(item));
    for (const { outputs } of reached) for (const { to } of outputs) reached.add(to);
    const met = groups.filter((group) => [...reached].some((node) => group.reached.has(node)));
    for (const group of met) for (const node of group.reached) reached.add(node);
    const members = [...met.flatMap((group) => group.members), item];
    groups = [...groups.filter((group) => !met.includes(group)), { members, reached }];
  }
  return groups.map(({ members }) => members);
}

/** Whether, at some operator, the source feeds an input that matches, but not the first input. */
function feedsOnly(
  source: PlannedNode,
  { nodes }: Plan,
  matches: (input: PlannedInput) => boolean,
): boolean {
  return nodes.some(({ inputs }) => {
    if (!inputs.some(matches)) return false;
    const fed = inputs.filter(({ edges }) => upstreamOf(edges).has(source));
    return fed.some(matches) && !fed.includes(inputs[0]);
  });
}

/** The first `assignTimestampsAndWatermarks` on each path from a source. */
export function timeKeepersOf(source: PlannedNode): PlannedNode[] {
  const reached = new Set([source]);
  const keepers: PlannedNode[] = [];
  for (const node of reached) {
    if (node.declared.spec.kind === "timestamps") keepers.push(node);
    else if (passesStraightOn(node.declared)) for (const { to } of node.outputs) reached.add(to);
  }
  return keepers;
}
