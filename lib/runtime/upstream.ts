import type { RecordLocation } from "../connectors/source";
import { mainEdgesInto, upstreamOf, type PlannedNode } from "../graph/plan";
import { passesStraightOn } from "../graph/traits";
import type { Operator } from "../operators/core/operator";
import { TimestampsOperator } from "../operators/event-time/timestamps-operator";
import { MAX_TIMESTAMP } from "../time/timestamps";
import type { Mover, WatermarkTracker } from "../time/watermark-tracker";
import { SourceOperator } from "./sources/source-operator";

/** Answers an operator's questions about what feeds it, as far as that runs in this process. */
export class Upstream {
  private cachedSources: SourceOperator[] | undefined = undefined;
  private isStraight: boolean | undefined = undefined;

  constructor(
    private readonly node: PlannedNode,
    private readonly operatorOf: (node: PlannedNode) => Operator | undefined,
  ) {}

  /** Whether a source has more to read. A bounded one always has, however long it takes. */
  hasBacklog(): boolean {
    return this.sources().some(
      (source) =>
        !source.finished &&
        (source.bounded || source.openSplits().some(({ isCaughtUp }) => !isCaughtUp)),
    );
  }

  position(): RecordLocation | undefined {
    this.isStraight ??= [...this.nodes()].every(({ declared }) => passesStraightOn(declared));
    if (!this.isStraight) return undefined;
    return this.sources()
      .find((source) => source.position())
      ?.position();
  }

  /** Of the trackers that feed the operator, the slowest has moved its watermark last. */
  watermarkMover(): Mover | undefined {
    const slowest = this.trackers()
      .filter(
        ({ isIdle, mover, watermark }) =>
          !isIdle && watermark < MAX_TIMESTAMP && mover.timestamp !== undefined,
      )
      .sort((a, b) => a.watermark - b.watermark)[0];
    return slowest?.mover;
  }

  /** The nearest makers of watermarks on each path. */
  private trackers(): WatermarkTracker[] {
    const trackers: WatermarkTracker[] = [];
    const reached = new Set(mainEdgesInto(this.node).map(({ from }) => from));
    for (const node of reached) {
      const operator = this.operatorOf(node);
      if (operator === undefined || operator.currentWatermark === MAX_TIMESTAMP) continue;
      if (operator instanceof TimestampsOperator) trackers.push(operator.tracker);
      else if (operator instanceof SourceOperator)
        trackers.push(...operator.openSplits().flatMap(({ tracker }) => tracker ?? []));
      else for (const { from } of mainEdgesInto(node)) reached.add(from);
    }
    return trackers;
  }

  private sources(): SourceOperator[] {
    return (this.cachedSources ??= [...this.nodes()]
      .map(this.operatorOf)
      .filter((operator) => operator instanceof SourceOperator));
  }

  private nodes(): Set<PlannedNode> {
    return upstreamOf(mainEdgesInto(this.node), mainEdgesInto);
  }
}
