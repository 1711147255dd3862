import type { RecordLocation } from "../../connectors/source";
import type { JobSettings } from "../../graph/job-settings";
import type { StateDisk } from "../../state/disk/state-disk";
import type { SpillStore } from "../../storage/spill-files";
import type { Clock } from "../../time/clock";
import type { Pace } from "../../time/pace";
import type { Timestamp } from "../../time/timestamps";
import type { Mover } from "../../time/watermark-tracker";

/** What an operator was working on when something went wrong. */
export interface Incident {
  readonly record?: { readonly value: unknown; readonly timestamp: Timestamp } | undefined;
  readonly key?: unknown;
  /** In place of a record, such as "in the timer for 1000". */
  readonly activity?: string | undefined;
  readonly position?: RecordLocation | undefined;
}

export interface WarningOptions {
  /** Records are being lost, so a strict job fails. */
  readonly loss?: boolean;
  /** Tells warnings of one code and operator apart, as each is given once. */
  readonly subject?: string;
}

/** What a runner does for a `SideInputBuffer`. */
export interface SideInputHost {
  readonly spillStore: SpillStore;
  /** The buffer's own, which comes just before its operator's. */
  readonly pace: Pace;
  /** While any buffer holds them, no source is read. */
  holdSources(hold: boolean): void;
  /** Whether the operator, or anything downstream of it, is congested. */
  isBlocked(): boolean;
  /** Runs the task, later, once the buffer is not blocked. */
  whenUnblocked(task: () => void): void;
  /** Runs a task whose records have not come straight from a source. */
  replay(task: () => void): void;
}

/** What a runner does for one operator. */
export interface OperatorHost {
  readonly settings: Readonly<JobSettings>;
  /** Its tasks run only while the job does, and an error in one fails the job. */
  readonly clock: Clock;
  /** For processing timers. Its tasks wait while a snapshot does, which they could put off for ever. */
  readonly timerClock: Clock;
  /** Aborted when the job stops. */
  readonly signal: AbortSignal;
  readonly subtask: number;
  readonly parallelism: number;
  readonly isOnThreads: boolean;
  /** Whether snapshots are stored. */
  readonly checkpointing: boolean;

  /**
   * Fails the job at once, so that user code upstream cannot swallow the error, and returns the
   * error to throw. Only the first failure counts.
   */
  fail(error: unknown, incident?: Incident): Error;
  hasFailed(): boolean;
  /** Runs work that no record has called for, such as a promise's continuation, unless the job has stopped. */
  guard(task: () => void): void;
  warn(code: string, message: string, options?: WarningOptions): void;
  /** The operator has emitted all that it ever will. */
  ended(): void;

  /** While an operator is congested, no source is read. */
  setCongested(congested: boolean): void;
  isDownstreamCongested(): boolean;
  /** Runs the task, later, once nothing downstream is congested. */
  whenDownstreamClears(task: () => void): void;
  /** Guards a task that is put off, and lets it see the `position` of the record now in hand. */
  resumable(task: () => void): () => void;
  /** `emitted` says how many records the operator has emitted. */
  createPace(emitted: () => number): Pace;
  /** A pace just before the operator's own, which so pauses when the operator itself is congested. */
  createIntakePace(): Pace;
  /** The operator has become settled. See `Operator.isSettled`. */
  settled(): void;

  /** The last moment at which the operator's input may have been waiting unread. */
  heldBackAt(): number;
  /** Where the record in hand was read, if it has come straight from a source. */
  position(): RecordLocation | undefined;
  /** The record that moved the operator's watermark to where it is, if that is known. */
  watermarkMover(): Mover | undefined;

  sideInputHost(): SideInputHost;
  /** `undefined` with the heap back end. */
  stateDisk(): StateDisk | undefined;
}
