import { secondValueError } from "../../graph/view-errors";
import type { WholeKind } from "../../graph/view-spec";
import type { DiskTable, Pair } from "../../state/disk/disk-table";
import type { Entry } from "../../state/snapshot/section";
import { KeyMap } from "../../values/keys/key-map";
import type { RestoredState, SnapshotWriter } from "../core/stateful";
import { PairsOnDisk } from "./disk-views";
import { RecordsView, type Presented } from "./presented";

const RECORDS_PER_ENTRY = 1024;

/** All the records of a stream. It is ready when that has ended. */
export class WholeView extends RecordsView<WholeKind> {
  private records: unknown[] = [];
  /** A set keeps no repeats, however long its stream is. */
  private readonly seen =
    this.kind.shape === "set"
      ? new KeyMap<unknown, true>(undefined, this.context.types)
      : undefined;
  private presented: Pick<Presented, "read"> | undefined = undefined;
  /** For a map or a multimap, until it has moved there. */
  private spare = this.kind.shape.endsWith("map") ? this.createDiskTable() : undefined;
  private onDisk: PairsOnDisk | undefined = undefined;
  /** How many records the last incremental snapshot held. */
  private savedCount: number | undefined = undefined;

  override initializeState(restored: RestoredState): void {
    const entries = byRisingId(restored.take(this.section)?.entries ?? []);
    for (const { value } of entries)
      for (const record of restored.codec.decode(value!) as unknown[])
        this.add(this.freeze(record));
    const [ended] = restored.takeItems<boolean>(`${this.section}:ended`);
    if (ended) this.presented = this.onDisk ?? this.present(this.records);
  }

  override snapshotState(snapshot: SnapshotWriter): void {
    const { section, onDisk } = this;
    const changes = onDisk?.save(snapshot.mode === "incremental") ?? this.saveRecords(snapshot);
    snapshot.add({ name: section, scope: "shared", ...changes });
    snapshot.items(`${section}:ended`, "shared", [this.isReady()]);
  }

  private saveRecords(snapshot: SnapshotWriter): { complete: boolean; entries: Entry[] } {
    const { records } = this;
    const saved = snapshot.mode === "incremental" ? this.savedCount : undefined;
    const entries: Entry[] = [];
    for (let start = saved ?? 0; start < records.length; start += RECORDS_PER_ENTRY) {
      const value = snapshot.encode(records.slice(start, start + RECORDS_PER_ENTRY));
      entries.push({ id: String(start), value });
    }
    if (snapshot.mode === "incremental") this.savedCount = records.length;
    return { complete: saved === undefined, entries };
  }

  isReady(): boolean {
    return this.presented !== undefined;
  }

  read(): unknown {
    return this.presented!.read();
  }

  record(record: unknown): void {
    this.check(record);
    if (this.kind.shape === "singleton" && this.records.length > 0)
      throw secondValueError(this.describe(), [this.records[0], record]);
    this.add(this.own(record));
    // A job that was restored after the end may find more input.
    this.presented = undefined;
  }

  override end(): void {
    this.presented ??= this.onDisk ?? this.present(this.records);
    this.onProgress();
  }

  private add(record: unknown): void {
    if (this.onDisk) return this.onDisk.add(record as Pair);
    if (this.seen?.has(record)) return;
    this.seen?.set(record, true);
    this.records.push(record);
    if (this.spare?.isNeededFor(this.records.length, record)) this.moveTo(this.spare);
  }

  private moveTo(table: DiskTable): void {
    const values = this.kind.shape === "multimap" ? this.createDiskTable() : undefined;
    this.onDisk = new PairsOnDisk(this.context, () => this.describe(), table, values);
    for (const record of this.records) this.onDisk.add(record as Pair);
    [this.records, this.spare] = [[], undefined];
  }
}

/** They usually are in that order, and are then not held. */
function byRisingId(entries: Iterable<Entry>): Iterable<Entry> {
  let last = -1;
  for (const { id } of entries) {
    if (+id < last) return [...entries].sort((a, b) => +a.id - +b.id);
    last = +id;
  }
  return entries;
}
