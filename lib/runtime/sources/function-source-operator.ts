import { setImmediate as nextTurn } from "node:timers/promises";
import type { SourceFunction } from "../../functions/source-function";
import type { SourceFunctionSpec } from "../../graph/operator-spec";
import { Operator } from "../../operators/core/operator";
import type { OperatorContext } from "../../operators/core/operator-context";
import type { RestoredState, SnapshotWriter } from "../../operators/core/stateful";
import { checkTime, checkTimestamp, type Timestamp } from "../../time/timestamps";
import { unrecoverable } from "../../util/unrecoverable";
import type { TaskHost } from "../task-host";
import { Pacer } from "./pacer";

const RECORDS_TO_NOTICE_A_STOP = 1000;

/**
 * Runs a `SourceFunction`. Its records go through the job during `collect`, with no buffer between,
 * so the state that it saves in a checkpoint matches what it has emitted.
 */
export class FunctionSourceOperator extends Operator {
  private readonly pacer = new Pacer();
  private state: "new" | "running" | "returned" | "cancelled" = "new";
  private isIdle = false;
  private recordsAfterStop = 0;
  /** Shared, so that a loop that never awaits does not pile up a promise for each record. */
  private pause: Promise<void> | undefined = undefined;

  constructor(
    context: OperatorContext,
    private readonly host: TaskHost,
    private readonly spec: SourceFunctionSpec,
  ) {
    super(context);
  }

  override initializeState(restored: RestoredState): void {
    const [hasReturned] = restored.takeItems<boolean>("source");
    if (hasReturned) this.state = "returned";
  }

  override snapshotState(snapshot: SnapshotWriter): void {
    snapshot.local("source", this.state === "returned");
  }

  record(): void {
    throw new Error("A source has no inputs.");
  }

  override start(): void {
    const { host } = this;
    // As in Flink, a source function has one instance, whatever the job's parallelism.
    if (this.state === "returned" || host.subtask > 0) return this.end();
    void nextTurn()
      .then(() => this.run())
      .catch((error) => this.state === "cancelled" || host.fail(error));
  }

  override pendingWork(): number {
    return Number(this.state === "new" || this.state === "running");
  }

  override drain(): void {
    if (this.state === "returned") return;
    this.close();
    this.end();
  }

  override close(): void {
    const wasRunning = this.state === "running";
    if (this.state !== "returned") this.state = "cancelled";
    if (wasRunning) this.spec.cancel?.();
  }

  private async run(): Promise<void> {
    if (this.state !== "new" || this.host.attempt.backpressure.stopped) return;
    this.state = "running";
    await this.spec.run(this.sourceContext());
    if (this.state !== "running") return;
    this.state = "returned";
    this.host.guard(() => this.end());
  }

  private sourceContext(): SourceFunction.SourceContext<unknown> {
    return {
      signal: this.host.signal,
      collect: (value) => this.collect(value, undefined),
      collectWithTimestamp: (value, timestamp) => this.collect(value, checkTimestamp(timestamp)),
      emitWatermark: (time) =>
        this.whileRunning(false, () => this.watermark(checkTime("A watermark", time))),
      markAsTemporarilyIdle: () => this.whileRunning(true, () => {}),
    };
  }

  private collect(value: unknown, timestamp: Timestamp): void | Promise<void> {
    const { backpressure } = this.host.attempt;
    this.whileRunning(false, () => this.outputs.main.record(value, timestamp));
    if (backpressure.stopped) {
      // A synchronous loop can be cancelled only from here. If it goes on, `collect` throws.
      this.close();
      if (++this.recordsAfterStop > RECORDS_TO_NOTICE_A_STOP) throw this.host.signal.reason;
    }
    if (!backpressure.paused && !this.pacer.shouldYield()) return;
    return (this.pause ??= this.letOthersRun());
  }

  private async letOthersRun(): Promise<void> {
    const { backpressure } = this.host.attempt;
    await backpressure.until(() => !backpressure.paused);
    await nextTurn();
    this.pacer.yielded();
    this.pause = undefined;
  }

  private whileRunning(idle: boolean, emit: () => void): void {
    if (this.state === "returned") {
      const message =
        "The source function emitted after run() had returned. Return a promise that resolves when it is done.";
      this.host.fail(unrecoverable(new TypeError(message)));
    } else if (this.state === "running") {
      this.host.guard(() => {
        if (idle !== this.isIdle) this.outputs.idle((this.isIdle = idle));
        emit();
      });
    }
  }
}
