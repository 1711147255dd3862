import type { TimestampsSpec } from "../../graph/operator-spec";
import { MAX_TIMESTAMP, type Timestamp } from "../../time/timestamps";
import { WatermarkTracker, type SavedTracker } from "../../time/watermark-tracker";
import { Operator } from "../core/operator";
import type { OperatorContext } from "../core/operator-context";
import type { Output } from "../core/outputs";
import type { RestoredState, SnapshotWriter } from "../core/stateful";
import { stampedOutput } from "./stamped-output";

/** Stamps records and makes watermarks. Of those from upstream, only the last passes. */
export class TimestampsOperator extends Operator {
  private tracker!: WatermarkTracker;
  private output!: Output;

  constructor(
    context: OperatorContext,
    private readonly spec: TimestampsSpec,
  ) {
    super(context);
  }

  override initializeState(restored: RestoredState): void {
    const { context } = this;
    const { host, outputs } = context;
    this.tracker = new WatermarkTracker(
      this.spec.watermarks,
      {
        clock: context.clock,
        intervalMs: host.settings.autoWatermarkIntervalMs,
        heldBackAt: () => host.heldBackAt(),
        output: {
          watermark: (time) => super.watermark(time),
          idle: (idle) => outputs.idle(idle),
        },
      },
      restored.takeItems<SavedTracker>("event-time")[0],
    );
    this.output = stampedOutput(context, this.tracker);
  }

  override snapshotState(snapshot: SnapshotWriter): void {
    snapshot.local("event-time", this.tracker.save());
  }

  override watermarkTrackers(): WatermarkTracker[] {
    return [this.tracker];
  }

  override get rejectsRecordsItself(): boolean {
    return true;
  }

  record(value: unknown, previous: Timestamp): void {
    let timestamp: Timestamp;
    try {
      timestamp = this.tracker.stamp(value, previous);
    } catch (error) {
      return this.context.reject(error, this.context.incidentOf(value, previous));
    }
    this.output.record(value, timestamp);
    this.tracker.publish(value, timestamp);
  }

  override watermark(time: number): void {
    if (time !== MAX_TIMESTAMP) return;
    this.tracker.stop();
    super.watermark(time);
  }

  override idle(idle: boolean): void {
    this.tracker.setIdle(idle);
  }
}
