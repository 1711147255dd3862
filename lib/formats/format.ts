// A format turns a file's bytes into records, and records into bytes. It does not know where files
// are kept, or how they are found, named and committed: that is the connector's part.

import type { InputStream, ReadRange } from "../storage/storage";

/** A file to be read. It holds nothing open. */
export interface InputFile {
  readonly path: string;
  readonly size: number;
  read(range: ReadRange): InputStream;
  /** All of it, fetched once. Only a small file offers this. */
  readonly whole?: (() => Promise<Buffer>) | undefined;
  /** More may be appended, so a last line without a line end is not yet a line. */
  readonly isUnfinished?: boolean | undefined;
  /**
   * Only a pipe has this. It is read once, and its records are passed on as they arrive. This gives
   * its top as a file: about `bytes` if they come soon, and `lines` in any case.
   */
  peek?(bytes: number, lines: number): Promise<InputFile>;
  /** The `FileStatus.stamp` of whatever has the path now. */
  currentStamp?(): Promise<string | undefined>;
  warn(code: string, message: string): void;
}

/** A place between two records of a file. A format adds its own fields. Checkpoints store it. */
export interface FilePosition {
  /** How much is read, in a unit that the format chooses. 0 at the start. */
  readonly offset: number;
  /** The file's `FileStatus.stamp`. The connector sets it, and a reader passes it on. */
  readonly stamp?: string | undefined;
}

export interface ReadFormat<Position extends FilePosition = FilePosition> {
  readonly start: Position;
  /** What messages count in, such as "line". */
  readonly unit: string;
  unitsBefore(position: Position): number;
  /** Whether a restored position was made by a format of this kind. */
  isPosition(saved: unknown): boolean;
  /** Whether each record is one line, and `open` obeys `wantsLine`. */
  readonly picksLines?: boolean | undefined;
  /** Lines are numbered from 1. */
  open(
    file: InputFile,
    position: Position,
    wantsLine?: (line: number) => boolean,
  ): Promise<RecordReader<Position>>;
  /** Warns of what only several files together show. It gets a sample of a source's first files, last first. */
  survey?(files: readonly InputFile[]): Promise<void>;
  /** How the file differs from what was read up to the position. */
  compare(file: InputFile, position: Position): Promise<"same" | "longer" | "changed">;
}

export interface RecordReader<Position> {
  /** The position after the last batch. */
  position(): Position;
  /** How many bytes of the file lie before that. */
  progress?(): number;
  /** The next records, or `undefined` at the end of the file. */
  read(): Promise<RecordBatch<Position> | undefined>;
  close(): Promise<void>;
}

/** As `SourceBatch`, so a record may be an `UnreadableRecord`. `progress` is in bytes of the file. */
export interface RecordBatch<Position> {
  readonly records: readonly unknown[];
  readonly progress: number;
  positionAfter(count: number): Position;
  locate(index: number): Readonly<Record<string, string | number>>;
}

/** Turns records into rows, and gives each file an encoder for them. One serves a whole sink. */
export interface WriteFormat<Row = unknown> {
  readonly extension: string;
  /**
   * Whether a file is whole after any `take`, so that it may stay open across a checkpoint and be
   * cut back to it. A file that needs an end, such as a footer, is finished at each checkpoint.
   */
  readonly canContinue: boolean;
  /** For encoders that buffer much. The rows of further buckets wait, and are written in turn. */
  readonly maxOpenFiles?: number | undefined;
  /** The columns that the first record settled. Checkpoints keep them. */
  columns?: readonly string[] | undefined;
  /**
   * Throws, and changes nothing, if the record cannot be written. The row of a bucket may wait in
   * memory or on disk, so it shares nothing changeable with the record, and `v8.serialize` keeps it.
   * Any other row is added to a file, if at all, before the next is encoded.
   */
  encode(value: unknown, bucket?: string): Row;
  /** How many bytes the row adds to a file, at most. */
  sizeOf(row: Row): number;
  /** Called when the new file's first row is encoded. */
  beginFile(): FileEncoder<Row>;
}

/** Buffers rows into the bytes of one file. The calls are `add`, any `offer`s and `take`, repeated. */
export interface FileEncoder<Row = unknown> {
  /** How much of the largest size of a file to keep free, as for a footer. Default 0. */
  readonly reservedBytes?: number;
  /** Buffers the first row since `take`. The file should grow by no more than `bytesLeft`. */
  add(row: Row, bytesLeft: number): void;
  /** Buffers a further row, unless the buffer or the file may be too full for it. */
  offer(row: Row): boolean;
  /**
   * Empties the buffer, which may be empty already. `isLast` ends the file. The bytes are valid
   * until the next call on any encoder of the format.
   */
  take(isLast: boolean): Uint8Array;
}
