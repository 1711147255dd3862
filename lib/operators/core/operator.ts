import type { Awaitable } from "../../connectors/connector-context";
import type { Barrier } from "../../connectors/sink";
import type { RecordLocation } from "../../connectors/source";
import type { EventClock } from "../../state/event-clock";
import type { Section } from "../../state/snapshot/section";
import { MAX_TIMESTAMP, MIN_TIMESTAMP, type Progress, type Timestamp } from "../../time/timestamps";
import type { WatermarkTracker } from "../../time/watermark-tracker";
import type { Template } from "../../util/template";
import type { OperatorContext } from "./operator-context";
import type { Outputs, Receiver } from "./outputs";
import type { RestoredState, SnapshotWriter, Stateful } from "./stateful";

export const WATERMARK_SECTION = "watermark";

/** How far event time has come in one split of a source. */
export interface SplitTime {
  readonly id: string;
  readonly watermark: number;
  readonly isIdle: boolean;
  readonly isCaughtUp: boolean;
}

/**
 * What happens to a record, a watermark and the end of the input. The inputs' progress arrives
 * merged, and a keyed record with its key selected.
 *
 * The calls come in this order: the constructor, `initializeState`, `open`, `start`, then records,
 * progress and snapshots in any order, and last `close`. The watermark is saved for every operator,
 * and is already restored when a subclass's constructor runs.
 */
export abstract class Operator implements Receiver, Progress, Stateful {
  /** A field that has never been `undefined` takes a new number without allocating. */
  currentWatermark = MIN_TIMESTAMP;
  protected readonly outputs: Outputs;
  private readonly eventClock: EventClock | undefined;

  constructor(protected readonly context: OperatorContext) {
    this.outputs = context.outputs;
    const [restored] = context.stateRegistry.takeItems<number>(WATERMARK_SECTION);
    this.currentWatermark = restored ?? MIN_TIMESTAMP;
    this.eventClock = context.keyedState && context.eventClock;
    this.eventClock?.advance(this.currentWatermark);
  }

  /** It turns its own failures into dead letters, so its records need no transaction. */
  get rejectsRecordsItself(): boolean {
    return false;
  }

  abstract record(value: unknown, timestamp: Timestamp, input: number): void;

  watermark(time: number): void {
    if (time <= this.currentWatermark) return;
    this.currentWatermark = time;
    this.eventClock?.advance(time);
    this.onWatermark(time);
  }

  /** Statements that do what `watermark` does, if the operator only notes the time or passes it on. */
  inlineWatermark(template: Template, depth: number): string | undefined {
    if (this.eventClock || this.watermark !== Operator.prototype.watermark) return undefined;
    const rest = this.inlineOnWatermark(template, depth);
    if (rest === undefined) return undefined;
    const current = `${template.refer(this)}.currentWatermark`;
    return `if (!(time <= ${current})) { ${current} = time; ${rest} }`;
  }

  protected inlineOnWatermark(template: Template, depth: number): string | undefined {
    const passesOn = this.onWatermark === Operator.prototype.onWatermark;
    return passesOn ? this.outputs.inlineWatermark(template, depth) : undefined;
  }

  idle(idle: boolean): void {
    this.outputs.idle(idle);
  }

  end(): void {
    const { pace } = this.context;
    pace.inTurn(() => this.watermark(MAX_TIMESTAMP));
    pace.inTurn(() => this.onEnd());
  }

  /** Tells one more listener of the progress that it emits. */
  watchProgress(listener: Progress): void {
    this.outputs.watch(listener);
  }

  /** Timers may pause, so all but calls to `outputs` must follow their firing through `pace.inTurn`. */
  protected onWatermark(time: number): void {
    this.outputs.watermark(time);
  }

  /** Called again after a restore, so whatever it emits must leave its state. */
  protected onEnd(): void {
    this.outputs.end();
  }

  initializeState?(restored: RestoredState): void;

  snapshotState?(snapshot: SnapshotWriter): void;

  /** Acquires resources. It must not emit. */
  open?(): Awaitable<void>;

  /** All operators are open, and output may begin. */
  start?(): void;

  /** False while it holds something that a snapshot cannot. It then calls `host.settled`. */
  isSettled?(): boolean;

  /** How many promises of user code it is waiting for. It calls `host.settled` as each settles. */
  pendingWork?(): number;

  /** Asks a source to end where it is. */
  drain?(): void;

  /** Called at each barrier. It may go on working, and add sections to the snapshot when done. */
  prepareCommit?(barrier: Barrier): Awaitable<Section[]>;

  /** The barrier's snapshot is durable, or the job takes none. */
  checkpointComplete?(checkpointId: number): Awaitable<void>;

  /** Called if `open` was, also after a failure. */
  close?(): Awaitable<void>;

  /** When its next timer of event time is due, or `Infinity`. */
  nextEventTimer?(): number;

  /** What makes its watermarks, if it does not pass on those of its inputs. */
  watermarkTrackers?(): WatermarkTracker[];

  /** The splits that a source is reading. */
  splitTimes?(): SplitTime[];

  /** Whether a source has more to read. */
  hasBacklog?(): boolean;

  /** Where a source read the record that is on its way through the job. */
  position?(): RecordLocation | undefined;

  /** The share of its input that a source has read, if it knows the size. */
  shareRead?(): number | undefined;

  /** How much waits to be read in each of a source's splits, if it can tell. */
  splitLags?(): Record<string, number> | undefined;
}
