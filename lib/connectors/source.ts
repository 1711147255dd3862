import { UnreadableRecord } from "../formats/unreadable-record";
import { foreignStateError, type Awaitable, type ConnectorContext } from "./connector-context";

export { UnreadableRecord };

/**
 * Where records come from. A source consists of splits, such as files or partitions. Each split has
 * its own watermark, and a `Position` that checkpoints store.
 */
export interface Source<T, Position = unknown> {
  /** The operator's default name. */
  readonly name?: string | undefined;
  /** The path that it reads. On a cluster, every worker must come to the same. */
  readonly location?: string | undefined;
  /** `true` if it ends, `false` if it never does. Leave it out if it may or may not. */
  readonly bounded?: boolean | undefined;
  /** Each split ends, though more may come: they are read in a fixed order. Default: `bounded`. */
  readonly finiteSplits?: boolean | undefined;
  /** `false` if it cannot resume from a position. Default `true`. */
  readonly replayable?: boolean | undefined;
  /** Each record is a new value that the source does not keep, which saves a copy. */
  readonly freshRecords?: boolean | undefined;
  /** @internal Why it cannot run in a worker, with a remedy. The text follows its name. */
  readonly embeddedOnly?: string | undefined;
  /** Lists the splits again at this interval. */
  readonly discoverEveryMs?: number | undefined;
  /**
   * Called before the job awaits anything, for a source whose records come whether or not it is
   * being read. It returns what to call when the job is over. Not every runner calls it.
   * @internal
   */
  listen?(): () => void;
  /**
   * For a source that cuts itself into `SourceContext.lanes`: turns the saved splits of all
   * instances into those that go on from them, however many lanes there were before.
   * @internal
   */
  recut?(saved: readonly SavedSplit[], lanes: number): readonly SavedSplit[];
  /** Called at each start of the job. */
  open(context: SourceContext): Awaitable<SourceReader<T, Position>>;
}

/** What the job offers to a source. */
export interface SourceContext extends ConnectorContext {
  /** Whether this start resumes from a checkpoint or a savepoint. */
  readonly restored: boolean;
  /** @internal Into how many splits to cut what is one run of records: one for each thread. */
  readonly lanes?: number;
  /** @internal What the restored checkpoint holds of the splits of all instances. */
  readonly savedSplits?: readonly SavedSplit[];
  /** Copies a record as the job does between operators. */
  copy<T>(value: T): T;
  /** @internal Like `warn`, but also heard once the job has stopped, for work that `close` waits for. */
  readonly warnUntilClosed?: (code: string, message: string) => void;
}

/** An open source. */
export interface SourceReader<T, Position = unknown> {
  /** @internal Where it starts depends on the moment, so only a checkpoint finds that place again. */
  readonly startsFromNow?: boolean;
  /**
   * Lists all splits, in reading order. The first call comes before any record flows, so an error
   * here refuses the job. `known` holds the splits that this instance has met, also before a
   * restart; their positions win over `start`. A finished split is forgotten once it is not listed.
   */
  listSplits(
    known: ReadonlyMap<string, SplitProgress<Position>>,
  ): Awaitable<readonly Split<Position>[]>;
  /** Opens a split at its `start`, or where a checkpoint left it. */
  openSplit(id: string, position: Position): Awaitable<SplitReader<T, Position>>;
  /** @internal How far an open split's end lies beyond the position, if that is known. */
  lagOf?(id: string, position: Position): number | undefined;
  /**
   * The readable records of a finite split from a position on, without using them up or warning.
   * @internal
   */
  preview?(id: string, position: Position): AsyncIterable<T>;
  /** A checkpoint that holds these positions is durable. */
  checkpointComplete?(positions: ReadonlyMap<string, Position>): Awaitable<void>;
  /** Called after the splits are closed. */
  close?(): Awaitable<void>;
}

/** A part of a source that is read in order. */
export interface Split<Position = unknown> {
  /** Unique in the source, and the same at each start. */
  readonly id: string;
  /** The position before its first record. */
  readonly start: Position;
  /** How much there is to read, in any unit, for progress reports. */
  readonly size?: number | undefined;
  /** `false` if records may be waiting at the start: it cannot count as idle before its first batch. */
  readonly caughtUp?: boolean | undefined;
}

/** How far a split has been read. */
export interface SplitProgress<Position = unknown> {
  /** Where reading goes on. */
  readonly position: Position;
  /** Whether the split has been read to its end. */
  readonly finished: boolean;
}

/** @internal */
export interface SavedSplit extends SplitProgress {
  readonly id: string;
}

/** An open split. */
export interface SplitReader<T, Position = unknown> {
  /**
   * The records that are at hand, or `undefined` at the end. With none at hand it waits for the
   * first, but never for a batch to fill. A split has one call under way at most.
   */
  read(): Awaitable<SourceBatch<T, Position> | undefined>;
  /** May be called while a `read` is waiting. */
  close?(): Awaitable<void>;
}

/** Records from one split. It may be empty, to report a new position or `caughtUp`. */
export interface SourceBatch<T, Position = unknown> {
  /** The records in their order, with an `UnreadableRecord` for each that could not be decoded. */
  readonly records: readonly (T | UnreadableRecord)[];
  /** One for each record, where the source has its own. */
  readonly timestamps?: readonly (number | undefined)[] | undefined;
  /** `false` if more is known to be waiting: the split then cannot count as idle. */
  readonly caughtUp?: boolean | undefined;
  /** How much of the split's `size` is read with this batch. */
  readonly progress?: number | undefined;
  /** Where to resume after the first `count` records, from 0 to all. Asked before the next `read`. */
  positionAfter(count: number): Position;
  /** Where a record came from, for errors and dead letters. */
  locate?(index: number): RecordLocation;
  /**
   * Appends one more record if it can, once the others have been handled. A source that calls user
   * code grows its batch this way, so that the code never runs ahead of the job.
   * @internal
   */
  grow?(): boolean;
}

/** A file and line, or a topic, partition and offset. */
export type RecordLocation = Readonly<Record<string, string | number>>;

/** The reader of a source that is one run of records, whose position is how many have been read. */
export function singleSplit<T>(
  open: (position: number) => Awaitable<SplitReader<T, number>>,
  size?: number,
): SourceReader<T, number> {
  return {
    listSplits(known) {
      for (const [id, { finished }] of known)
        if (id !== "0" && !finished) throw foreignStateError("source");
      return [{ id: "0", start: 0, size }];
    },
    openSplit: (_id, position) => open(position),
  };
}
