import { clearImmediate, clearTimeout, setImmediate, setTimeout } from "node:timers";
import {
  UnreadableRecord,
  type RecordLocation,
  type SourceBatch,
  type SourceReader,
  type SplitReader,
} from "../../connectors/source";
import type { WatermarkSettings } from "../../functions/watermark-strategy";
import type { OperatorContext } from "../../operators/core/operator-context";
import type { Output } from "../../operators/core/outputs";
import { stampedOutput } from "../../operators/event-time/stamped-output";
import type { Cancel } from "../../time/clock";
import { checkTimestamp, type Timestamp } from "../../time/timestamps";
import type { MergedStream } from "../../time/watermark-merger";
import { WatermarkTracker } from "../../time/watermark-tracker";
import { badArgument } from "../../util/arguments";
import { isThenable } from "../../util/promises";
import type { Backpressure } from "../backpressure";
import type { Readiness } from "./furthest-behind";
import type { SplitState } from "./split-states";

/** How long others wait for the next batch of a split that is behind and is known to have more. */
const BACKLOG_PATIENCE_MS = 100;

export interface SplitOwner {
  readonly context: OperatorContext;
  readonly backpressure: Backpressure;
  readonly reader: SourceReader<unknown>;
  readonly watermarks: WatermarkSettings | undefined;
  readonly finiteSplits: boolean;
}

/** A split that is being read: it asks for batches, and pushes their records into the job. */
export class OpenSplit {
  readonly tracker: WatermarkTracker | undefined;
  /** Its reader has said that nothing is left. */
  isExhausted = false;
  private reader: SplitReader<unknown> | undefined = undefined;
  private batch: SourceBatch<unknown> | undefined = undefined;
  private next = 0;
  private progressBefore = 0;
  /** The index of the record that is on its way through the job, or -1. */
  private inFlight = -1;
  private isWaiting = false;
  /** The read under way is worth a short wait: the last one brought records, and it is not overdue. */
  private isExpected = true;
  private cancelPatience: Cancel | undefined = undefined;
  /** Since when it has been asking in vain. Empty batches do not end that. */
  private quietSince: number | undefined = undefined;
  isCaughtUp: boolean;
  private isClosed = false;
  private readonly output: Output;

  constructor(
    readonly state: SplitState,
    readonly stream: MergedStream,
    private readonly owner: SplitOwner,
  ) {
    const { context, watermarks } = owner;
    const host = {
      clock: context.clock,
      output: stream,
      intervalMs: context.host.settings.autoWatermarkIntervalMs,
      heldBackAt: () =>
        this.isCaughtUp && this.isWaiting
          ? Math.max(this.quietSince!, owner.backpressure.pausedAt())
          : context.clock.now(),
    };
    this.isCaughtUp = !owner.finiteSplits && state.caughtUp !== false;
    // It was idle at the checkpoint, but records may have come while the job was down.
    if (state.time && state.caughtUp === false) state.time = { ...state.time, idle: false };
    this.tracker = watermarks && new WatermarkTracker(watermarks, host, state.time);
    this.output = stampedOutput(context, this.tracker);
    if (state.time) [stream.time, stream.isIdle] = [state.time.watermark, state.time.idle];
  }

  get hasRecords(): boolean {
    return this.batch !== undefined && this.next < this.batch.records.length;
  }

  /** A read that is about to answer counts as ready, or whoever reads by promise would always lose. */
  readiness(): Readiness {
    if (this.hasRecords || this.isExhausted) return "ready";
    if (this.fetch()) return this.isExpected ? this.readiness() : "polled";
    if (!this.isExpected) return "quiet";
    this.cancelPatience ??= this.bePatient();
    return "ready";
  }

  /** Emits up to `limit` of the records at hand, and returns how many. */
  emit(limit: number): number {
    const { records, timestamps, grow } = this.batch!;
    const { output, tracker } = this;
    const { backpressure } = this.owner;
    const first = this.next;
    const end = first + limit;
    const isPlain = tracker === undefined && timestamps === undefined;
    while (this.next < end && !backpressure.paused) {
      if (this.next === records.length && !grow?.()) break;
      const index = this.next++;
      const value = records[index];
      this.inFlight = index;
      if (isPlain && !(value instanceof UnreadableRecord)) output.record(value, undefined);
      else this.emitStamped(value, index);
    }
    this.inFlight = -1;
    this.noteProgress();
    return this.next - first;
  }

  private emitStamped(value: unknown, index: number): void {
    const { tracker } = this;
    let timestamp = this.batch!.timestamps?.[index];
    try {
      if (value instanceof UnreadableRecord) throw value.error;
      if (timestamp !== undefined) timestamp = checkTimestamp(timestamp);
      if (tracker !== undefined) timestamp = tracker.stamp(value, timestamp);
    } catch (error) {
      return this.reject(error, index, Number.isFinite(timestamp) ? timestamp : undefined);
    }
    this.output.record(value, timestamp);
    this.inFlight = -1;
    tracker?.publish(value, timestamp);
  }

  /** Takes a step towards the next batch. False if that means waiting: the scheduler is woken afterwards. */
  fetch(): boolean {
    if (this.isWaiting) return false;
    this.updateState();
    this.batch = undefined;
    if (this.reader !== undefined)
      return this.settle(this.reader.read(), (batch) => this.accept(batch));
    const opening = this.owner.reader.openSplit(this.state.id, this.state.position);
    return this.settle(
      opening,
      (reader) => (this.reader = reader),
      (reader) => reader.close?.(),
    );
  }

  position(): RecordLocation | undefined {
    return this.inFlight < 0 ? undefined : this.batch?.locate?.(this.inFlight);
  }

  /** Writes the position and the event time into the state that checkpoints save. */
  updateState(): void {
    if (this.batch !== undefined) this.state.position = this.batch.positionAfter(this.next);
    this.state.time = this.tracker?.save();
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.cancelPatience?.();
    this.tracker?.stop();
    await this.reader?.close?.();
  }

  /** A split that has caught up gets two turns of the event loop, which delays no live stream. */
  private bePatient(): Cancel {
    const giveUp = (): void => {
      this.isExpected = false;
      this.owner.backpressure.wake();
    };
    if (!this.isCaughtUp) {
      const timeout = setTimeout(giveUp, BACKLOG_PATIENCE_MS);
      return () => clearTimeout(timeout);
    }
    let immediate = setImmediate(() => void (immediate = setImmediate(giveUp)));
    return () => clearImmediate(immediate);
  }

  private accept(batch: SourceBatch<unknown> | undefined): void {
    if (batch === undefined) return void (this.isExhausted = true);
    if (!Array.isArray(batch?.records) || typeof batch.positionAfter !== "function") {
      const expected = "a batch with records and positionAfter, or undefined at the end";
      throw badArgument("What a split's read returns", expected, batch);
    }
    this.batch = batch;
    this.next = 0;
    this.isExpected = batch.records.length > 0;
    this.isCaughtUp = !this.owner.finiteSplits && batch.caughtUp !== false;
    if (batch.records.length > 0 || !this.isCaughtUp) this.quietSince = undefined;
    this.progressBefore = this.state.progress ?? 0;
    this.noteProgress();
  }

  /** A batch's progress is shared out among its records. */
  private noteProgress(): void {
    const { progress, records } = this.batch!;
    if (progress === undefined) return;
    const shareLeft = records.length === 0 ? 0 : 1 - this.next / records.length;
    this.state.progress = progress - shareLeft * (progress - this.progressBefore);
  }

  private settle<T>(
    result: T | Promise<T>,
    use: (value: T) => void,
    abandon?: (value: T) => unknown,
  ): boolean {
    if (!isThenable(result)) {
      use(result);
      return true;
    }
    const { context, backpressure } = this.owner;
    this.isWaiting = true;
    this.quietSince ??= context.clock.now();
    void Promise.resolve(result)
      .then((value) => {
        if (this.isClosed) return abandon?.(value);
        this.isWaiting = false;
        this.cancelPatience?.();
        this.cancelPatience = undefined;
        use(value);
        return backpressure.wake();
      })
      .catch((error) => this.isClosed || backpressure.stopped || context.host.fail(error));
    return false;
  }

  private reject(error: unknown, index: number, timestamp: Timestamp): void {
    const read = this.batch!.records[index];
    const value = read instanceof UnreadableRecord ? read.raw : read;
    this.owner.context.reject(error, {
      record: { value, timestamp },
      position: this.batch!.locate?.(index),
    });
  }
}
