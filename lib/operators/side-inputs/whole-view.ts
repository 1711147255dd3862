import { secondValueError } from "../../graph/view-errors";
import type { WholeKind } from "../../graph/view-spec";
import type { Entry, Section, SnapshotMode } from "../../state/snapshot/section";
import { KeyMap } from "../../values/keys/key-map";
import type { Presented } from "./presented";
import { RecordsView } from "./records-view";
import type { ViewSetting } from "./view";

const RECORDS_PER_ENTRY = 1024;

/** All the records of a stream. It is ready when that has ended. */
export class WholeView extends RecordsView<WholeKind> {
  private readonly records: unknown[] = [];
  /** A set keeps no repeats, however long its stream is. */
  private readonly seen = this.kind.shape === "set" ? new KeyMap<unknown, true>() : undefined;
  private presented: Presented | undefined = undefined;
  /** How many records the last incremental snapshot held. */
  private savedCount: number | undefined = undefined;

  constructor(setting: ViewSetting, kind: WholeKind) {
    super(setting, kind);
    const { section } = setting;
    const { memory } = this.context;
    const entries = [...(memory.take(section)?.entries ?? [])].sort((a, b) => +a.id - +b.id);
    for (const { value } of entries)
      for (const record of memory.codec.decode(value!) as unknown[]) this.add(this.freeze(record));
    memory.onSave((mode) => [this.save(section, mode)]);
    const [ended] = memory.keepItems(`${section}:ended`, "shared", () => [this.isReady()]);
    if (ended) this.presented = this.present(this.records);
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
    this.presented ??= this.present(this.records);
    this.onProgress();
  }

  private add(record: unknown): void {
    if (this.seen?.has(record)) return;
    this.seen?.set(record, true);
    this.records.push(record);
  }

  private save(name: string, mode: SnapshotMode): Section {
    const { records } = this;
    const saved = mode === "incremental" ? this.savedCount : undefined;
    const entries: Entry[] = [];
    for (let start = saved ?? 0; start < records.length; start += RECORDS_PER_ENTRY) {
      const value = this.context.memory.codec.encode(
        records.slice(start, start + RECORDS_PER_ENTRY),
      );
      entries.push({ id: String(start), value });
    }
    if (mode === "incremental") this.savedCount = records.length;
    return { name, scope: "shared", complete: saved === undefined, entries };
  }
}
