import type { Codec } from "../../values/codec";
import type { SpillStore, Spilled } from "../operator-host";
import { packRecords, unpackRecords, type WaitingRecord } from "./waiting-record";

/** A run of waiting records, which is spilled and checkpointed as one. */
export class Chunk {
  /** How many records it has been given, and how many of those have left. */
  added = 0;
  taken = 0;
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
    if (this.taken === 0) return this.earliestAdded;
    let earliest = Infinity;
    for (let index = this.taken; index < this.added; index++)
      earliest = Math.min(earliest, this.holdOf(this.records[index]));
    return earliest;
  }

  /** Only for a full chunk that no record has left. If it throws, the chunk is as it was. */
  spill(store: SpillStore): void {
    this.spilled = store.write(this.codec.encode(packRecords(this.records)));
    this.records = [];
  }
}
