import { describeView } from "../../graph/view-errors";
import { dependsOnTime, type ViewSpec } from "../../graph/view-spec";
import type { ChangeLog } from "../../state/disk/change-log";
import type { DiskTable } from "../../state/disk/disk-table";
import type { Entry, Scope } from "../../state/snapshot/section";
import type { Timestamp } from "../../time/timestamps";
import type { Codec } from "../../values/codec/codec";
import { KeyMap } from "../../values/keys/key-map";
import { keyText } from "../../values/keys/key-text";
import type { TypeRegistry } from "../../values/type-registry";
import type { OperatorContext } from "../core/operator-context";
import type { Channel } from "../core/outputs";
import type { RestoredState, SnapshotWriter, Stateful } from "../core/stateful";
import { freeze } from "./collections";

/** What a view is built with. */
export interface ViewSetting {
  readonly spec: ViewSpec;
  readonly context: OperatorContext;
  /** The name of the section that saves it. */
  readonly section: string;
  /** Called when it may have become ready for more. */
  onProgress(this: void): void;
}

/** One operator's copy of a side input. It takes the side's records and progress. */
export abstract class View implements Channel, Stateful {
  readonly name: string;
  readonly spec: ViewSpec;
  readonly dependsOnTime: boolean;
  /** The default, safe to hand out. */
  readonly fallback: { readonly value: unknown } | undefined;
  /** The tables on disk that it may move to. */
  readonly diskTables: DiskTable[] = [];
  protected readonly context: OperatorContext;
  protected readonly section: string;
  protected readonly onProgress: () => void;

  constructor({ spec, context, section, onProgress }: ViewSetting) {
    this.name = spec.handle.name;
    this.spec = spec;
    this.dependsOnTime = dependsOnTime(spec);
    this.context = context;
    this.section = section;
    this.onProgress = onProgress;
    this.fallback = spec.fallback && { value: this.adopt(spec.fallback.value) };
  }

  initializeState?(restored: RestoredState): void;

  snapshotState?(snapshot: SnapshotWriter): void;

  /** Once true for an instant, it stays so. */
  abstract isReady(instant: number): boolean;

  /** Called only for an instant that is ready. */
  abstract read(instant: number): unknown;

  abstract record(value: unknown, timestamp: Timestamp): void;

  /** The first instant, from this one on, for which it is not ready, or `Infinity`. */
  firstUnready(from: number): number {
    return this.isReady(from) ? Infinity : from;
  }

  /** The start of a message about the view as it is read at the instant. */
  describe(_instant?: number): string {
    return describeView(this.name);
  }

  /** Only a late record can still ask for an instant at or before this one. */
  dropThrough?(instant: number): void;

  watermark(_time: number): void {}

  idle(_idle: boolean): void {}

  end(): void {}

  /**
   * How to save what `dropThrough` thins out. Each instance goes by its own reader's watermark, and
   * after a rescale it may get the records of one that was further behind.
   */
  protected get scopeOfDroppable(): Scope {
    return this.context.host.parallelism > 1 ? "union" : "shared";
  }

  /** `undefined` with the heap back end. */
  protected createDiskTable(): DiskTable | undefined {
    const { host, stateRegistry } = this.context;
    const table = host.stateDisk()?.createTable(stateRegistry.codec, (pair) => this.freeze(pair));
    if (table) this.diskTables.push(table);
    return table;
  }

  /** Makes a record of the side's stream the view's own, which no reader can change. */
  protected own<T>(record: T): T {
    return this.context.host.settings.objectReuse ? this.adopt(record) : this.freeze(record);
  }

  /** Like `own`, for a value that user code may still hold. */
  protected adopt<T>(value: T): T {
    return this.freeze(this.context.copy(value));
  }

  protected freeze<T>(value: T): T {
    return freeze(value, this.context.host.settings.types);
  }
}

/** What a view keeps by key. `get` gives `undefined` for a key that it does not hold. */
interface Keyed<K, V> {
  keys(): Iterable<K>;
  get(key: K): V | undefined;
}

/** Where a view's entries are, once it has moved to disk. */
interface OnDisk<K, V> extends Pick<Keyed<K, V>, "get"> {
  readonly table: DiskTable;
  readonly codec: Codec;
  /** The entries that a pair of the table stands for. */
  entriesIn(pair: readonly [unknown, unknown]): Iterable<readonly [K, V]>;
}

/** Saves a view's entries in a section. An incremental snapshot holds only those touched. */
export class SavedEntries<K, V> {
  /** `undefined` until the first incremental snapshot. */
  private touched: KeyMap<K, true> | undefined = undefined;
  private disk: OnDisk<K, V> | undefined = undefined;
  /** Takes the place of `touched` on disk. */
  private log: ChangeLog | undefined = undefined;

  constructor(
    private readonly name: string,
    private readonly types: TypeRegistry,
  ) {}

  *restore(restored: RestoredState): Iterable<[K, V]> {
    // A union holds an entry once for each instance that had it.
    const entries = restored.take(this.name)?.entries ?? [];
    for (const value of new Map(Array.from(entries, ({ id, value }) => [id, value])).values())
      yield restored.codec.decode(value!) as [K, V];
  }

  /** Like `restore`, but it holds one entry at a time, and may give one more than once. */
  *stream(restored: RestoredState): Iterable<[K, V]> {
    for (const { value } of restored.take(this.name)?.entries ?? [])
      yield restored.codec.decode(value!) as [K, V];
  }

  /** From now on, the view must call `touch` after each change. */
  moveTo(disk: OnDisk<K, V>): void {
    const { touched } = this;
    [this.disk, this.log, this.touched] = [disk, touched && disk.table.newLog(), undefined];
    for (const key of touched?.keys() ?? []) this.touch(key);
  }

  save(snapshot: SnapshotWriter, scope: Scope, source: Keyed<K, V>): void {
    if (this.disk) return this.saveFrom(this.disk, snapshot, scope);
    const delta = snapshot.mode === "incremental" ? this.touched : undefined;
    const entries = Array.from((delta ?? source).keys(), (key) => {
      const value = source.get(key);
      const id = keyText(key, this.types);
      return { id, value: value === undefined ? undefined : snapshot.encode([key, value]) };
    });
    if (snapshot.mode === "incremental") this.touched = new KeyMap(undefined, this.types);
    snapshot.add({ name: this.name, scope, complete: delta === undefined, entries });
  }

  /** The key's entry is new, changed or gone. */
  touch(key: K): void {
    this.touched?.set(key, true);
    if (this.log === undefined) return;
    const value = this.disk!.get(key);
    const text = value === undefined ? undefined : this.disk!.codec.encode([key, value]);
    this.log.add(JSON.stringify(keyText(key, this.types)), text);
  }

  private saveFrom(disk: OnDisk<K, V>, snapshot: SnapshotWriter, scope: Scope): void {
    const { name, log, types } = this;
    if (log && snapshot.mode === "incremental") {
      const entries = log.take((id, value) => ({ id: JSON.parse(id) as string, value }));
      return snapshot.add({ name, scope, complete: false, entries });
    }
    if (snapshot.mode === "incremental") this.log = disk.table.newLog();
    const pairs = disk.table.pinned();
    function* entries(): Generator<Entry> {
      for (const pair of pairs)
        for (const entry of disk.entriesIn(pair))
          yield { id: keyText(entry[0], types), value: disk.codec.encode(entry) };
    }
    snapshot.add({ name, scope, complete: true, entries: { [Symbol.iterator]: entries } });
  }
}
