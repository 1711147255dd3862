import type { Awaitable, ConnectorContext } from "./connector-context";

/**
 * Where records go. For exactly-once output a sink commits in two phases: it makes its records
 * durable but invisible, describes them as a `Commit` that the checkpoint stores, and publishes
 * them once that checkpoint is durable.
 */
export interface Sink<in T, Commit = unknown, State = unknown> {
  /** The operator's default name. */
  readonly name?: string | undefined;
  /** The path that it writes to. On a cluster, every worker must come to the same. */
  readonly location?: string | undefined;
  /** `write` neither changes a record nor uses it after it returns, which saves a copy. */
  readonly readsOnly?: boolean | undefined;
  /** Called at each start of the job, before any record flows. */
  open(context: SinkContext<State>): Awaitable<SinkWriter<T, Commit, State>>;
}

/** What the job offers to a sink. */
export interface SinkContext<State = unknown> extends ConnectorContext {
  /**
   * What `snapshotState` gave for the restored checkpoint, from every parallel instance that took
   * part in it. Empty at a fresh start.
   */
  readonly restoredStates: readonly State[];
  /** The watermark that has reached the sink. */
  currentWatermark(this: void): number;
  /** @internal Copies a record as the job does between operators. */
  copy<T>(this: void, value: T): T;
  /** @internal During `write`, what a dead letter would tell of the record, if the sink has a tag for them. */
  currentOrigin(this: void): RecordOrigin | undefined;
  /** @internal Makes a dead letter of a record whose `write` has returned, or else fails the job. */
  reject(this: void, error: unknown, origin: RecordOrigin): void;
}

/** @internal A record as it reached the sink. */
export interface RecordOrigin {
  readonly record?: { readonly value: unknown; readonly timestamp: number | undefined } | undefined;
}

/** @internal The records that a writer has taken, and may yet reject. */
export interface Backlog {
  readonly isEmpty: boolean;
  /** How many requests are under way. */
  readonly requests: number;
  /** Runs the task once all records so far are written or rejected, and before any later one is. */
  after(task: () => void): void;
  /** Sends all records now, and waits for them. */
  drain(): Promise<void>;
}

/** An open sink. Calls never overlap, except `close`: each waits for the promise of the last. */
export interface SinkWriter<in T, Commit = unknown, State = unknown> {
  /**
   * Return a promise to slow the job down. An error fails the job, or makes this record a dead
   * letter; report one that is not this record's fault through `context.fail`.
   */
  write: (value: T, timestamp: number | undefined) => Awaitable<void>;
  /** @internal For a writer that calls `context.reject`. */
  readonly backlog?: Backlog;
  /** Called after the last record, when the input has ended. */
  end?(): Awaitable<void>;
  /** Sends on what is buffered. Called when the input pauses, and before `prepareCommit`. */
  flush?(): Awaitable<void>;
  /**
   * The first phase, at each checkpoint and at the end. A job that may not end and has no
   * checkpoints calls it every second. Returns `undefined` if there is nothing to publish.
   */
  prepareCommit?(barrier: Barrier): Awaitable<Commit | undefined>;
  /** What to remember in a checkpoint besides commits. Called after `prepareCommit`. */
  snapshotState?(): State;
  /** The second phase. After a restart it is repeated for what the checkpoint holds. */
  commit?(commit: Commit): Awaitable<void>;
  /** Called at each start, after the restored commits: removes what a crash left unfinished. */
  discardUncommitted?(): Awaitable<void>;
  /** The checkpoint is durable, and the commits up to it are done. */
  checkpointComplete?(checkpointId: number): Awaitable<void>;
  /** Always called, after a failure too. What was prepared for a checkpoint must survive it. */
  close?(): Awaitable<void>;
}

/** The point in the stream at which a sink prepares a commit. */
export interface Barrier {
  /** Rises with each barrier. After a restart it goes on from the restored checkpoint. */
  readonly checkpointId: number;
  /** No record follows in this run: the input has ended, or the job is stopping. */
  readonly final: boolean;
  /** Whether it is stored, so that a later run may resume from it. */
  readonly durable: boolean;
}
