import type { RecordLocation } from "../connectors/source";
import { mainEdgesInto, upstreamOf, type PlannedNode } from "../graph/plan";
import { passesStraightOn } from "../graph/traits";
import type { Operator } from "../operators/core/operator";
import { MAX_TIMESTAMP } from "../time/timestamps";
import type { Mover, WatermarkTracker } from "../time/watermark-tracker";

/** Answers an operator's questions about what feeds it, as far as that runs in this process. */
export class Upstream {
  private cachedSources: Operator[] | undefined = undefined;
  private cachedIsStraight: boolean | undefined = undefined;

  constructor(
    private readonly node: PlannedNode,
    private readonly operatorOf: (node: PlannedNode) => Operator | undefined,
  ) {}

  hasBacklog(): boolean {
    return this.sources().some((source) => source.hasBacklog?.());
  }

  /** Whether each record arrives while its source is still emitting it. */
  isStraight(): boolean {
    this.cachedIsStraight ??= [...this.nodes()].every(({ declared }) => passesStraightOn(declared));
    return this.cachedIsStraight;
  }

  /** For a source, where it read the record that it is emitting. */
  ownPosition(): RecordLocation | undefined {
    return this.operatorOf(this.node)?.position?.();
  }

  position(): RecordLocation | undefined {
    if (!this.isStraight()) return undefined;
    return this.sources()
      .find((source) => source.position?.())
      ?.position?.();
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
      if (operator.watermarkTrackers) trackers.push(...operator.watermarkTrackers());
      else for (const { from } of mainEdgesInto(node)) reached.add(from);
    }
    return trackers;
  }

  private sources(): Operator[] {
    return (this.cachedSources ??= [...this.nodes()]
      .filter(({ inputs }) => inputs.length === 0)
      .flatMap((node) => this.operatorOf(node) ?? []));
  }

  private nodes(): Set<PlannedNode> {
    return upstreamOf(mainEdgesInto(this.node), mainEdgesInto);
  }
}
