import type { Spilled, SpillStore } from "../../storage/spill-files";
import type { Codec } from "../../values/codec/codec";
import { packRecords, unpackRecords, type WaitingRecord } from "./waiting-record";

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
