import type { Spilled, SpillStore } from "../../storage/spill-files";
import type { Timestamp } from "../../time/timestamps";
import { Queue } from "../../util/collections/queue";
import { messageOf } from "../../util/describe";
import type { Codec } from "../../values/codec/codec";
import type { OperatorContext } from "../core/operator-context";

const CHUNK_RECORDS = 1024;
const CHUNKS_IN_MEMORY = 16;

/** The records that wait for a side input, in the order of their arrival. A long line is spilled to disk. */
export class WaitingLine {
  readonly chunks = new Queue<Chunk>();
  /** How many records have joined the line in this attempt, and how many have left it. */
  joined = 0;
  left = 0;
  private last: Chunk | undefined = undefined;
  private chunksMade = 0;
  private readonly holdOf: (record: WaitingRecord) => number;
  /** `undefined` while it is not known. */
  private earliest: number | undefined = undefined;

  constructor(
    private readonly context: OperatorContext,
    private readonly store: SpillStore,
  ) {
    const { spec } = context.node.declared;
    const given = spec.kind === "process" ? spec.watermarkHoldOf : undefined;
    this.holdOf = ({ value, timestamp }) => (given ? given(value) : (timestamp ?? -Infinity));
  }

  get length(): number {
    return this.joined - this.left;
  }

  push(record: WaitingRecord): void {
    if (this.last === undefined)
      this.chunks.push(
        (this.last = new Chunk(this.chunksMade++, this.context.stateRegistry.codec, this.holdOf)),
      );
    this.last.add(record);
    this.joined++;
    if (this.earliest !== undefined) this.earliest = Math.min(this.earliest, this.holdOf(record));
    if (this.last.added < CHUNK_RECORDS) return;
    if (this.chunks.length > CHUNKS_IN_MEMORY) this.spill(this.last);
    this.last = undefined;
  }

  first(): WaitingRecord | undefined {
    return this.chunks.peek()?.first();
  }

  removeFirst(): void {
    const chunk = this.chunks.peek()!;
    this.left++;
    this.earliest = undefined;
    if (++chunk.taken < chunk.added) return;
    this.chunks.shift();
    if (chunk === this.last) this.last = undefined;
  }

  /** The earliest time of any record, which the watermark must not reach. A record without a time stops the watermark. */
  earliestHold(): number {
    if (this.earliest === undefined) {
      this.earliest = Infinity;
      for (const chunk of this.chunks)
        this.earliest = Math.min(this.earliest, chunk.earliestHold());
    }
    return this.earliest;
  }

  private spill(chunk: Chunk): void {
    try {
      chunk.spill(this.store);
    } catch (error) {
      const message =
        `${this.length} records are waiting for a side input, and stay in memory because they ` +
        `cannot be written to a temporary file: ${messageOf(error)}`;
      this.context.host.warn("side-input-spill-failed", message);
    }
  }
}

/** A record that waits for a view. */
export interface WaitingRecord {
  readonly value: unknown;
  readonly timestamp: Timestamp;
  readonly input: number;
  /** When it arrived, if a view has a timeout. */
  readonly since: number;
  /** The watermark that came before it. */
  readonly watermark: number;
  readonly watermarkSince: number;
}

/** Stores records as columns. A column whose values are all the same keeps just one. */
export function packRecords(records: readonly WaitingRecord[]): unknown[][] {
  const [first] = records;
  const varies = { timestamp: false, input: false, since: false, watermark: false };
  for (const record of records) {
    varies.timestamp ||= record.timestamp !== first.timestamp;
    varies.input ||= record.input !== first.input;
    varies.since ||= record.since !== first.since || record.watermarkSince !== first.watermarkSince;
    varies.watermark ||= record.watermark !== first.watermark;
  }
  const column = (field: keyof WaitingRecord, isVaried: boolean): unknown[] =>
    isVaried ? records.map((record) => record[field]) : [first[field]];
  return [
    records.map(({ value }) => value),
    column("timestamp", varies.timestamp),
    column("input", varies.input),
    column("since", varies.since),
    column("watermark", varies.watermark),
    column("watermarkSince", varies.since),
  ];
}

export function unpackRecords([values, ...columns]: unknown[][]): WaitingRecord[] {
  const [timestamps, inputs, sinces, watermarks, watermarkSinces] = columns as number[][];
  const cell = (column: number[], index: number): number => column[column.length > 1 ? index : 0];
  return values.map((value, index) => ({
    value,
    timestamp: cell(timestamps, index),
    input: cell(inputs, index),
    since: cell(sinces, index),
    watermark: cell(watermarks, index),
    watermarkSince: cell(watermarkSinces, index),
  }));
}

/** Consecutive waiting records, which are spilled and checkpointed together. */
export class Chunk {
  /** How many records it has been given, and how many of those have left. */
  added = 0;
  taken = 0;
  /** For each place, the earliest time of the records from there on. Records added since count apart. */
  private earliestFrom: number[] = [];
  private earliestAdded = Infinity;
  private records: WaitingRecord[] = [];
  private spilled: Spilled | undefined = undefined;

  constructor(
    readonly number: number,
    private readonly codec: Codec,
    private readonly holdOf: (record: WaitingRecord) => number,
  ) {}

  add(record: WaitingRecord): void {
    this.records.push(record);
    this.added++;
    this.earliestAdded = Math.min(this.earliestAdded, this.holdOf(record));
  }

  first(): WaitingRecord {
    if (this.spilled !== undefined) {
      this.records = this.remaining();
      this.spilled.discard();
      this.spilled = undefined;
    }
    return this.records[this.taken];
  }

  remaining(): WaitingRecord[] {
    if (this.spilled === undefined) return this.records.slice(this.taken);
    return unpackRecords(this.codec.decode(this.spilled.read()) as unknown[][]);
  }

  earliestHold(): number {
    if (this.taken > this.earliestFrom.length) {
      const holds = this.records.map(this.holdOf);
      for (let index = holds.length - 2; index >= 0; index--)
        holds[index] = Math.min(holds[index], holds[index + 1]);
      this.earliestFrom = holds;
      this.earliestAdded = Infinity;
    }
    return Math.min(this.earliestFrom[this.taken] ?? Infinity, this.earliestAdded);
  }

  /** Only for a full chunk that no record has left. If it throws, the chunk is as it was. */
  spill(store: SpillStore): void {
    this.spilled = store.write(this.codec.encode(packRecords(this.records)));
    this.records = [];
  }
}
