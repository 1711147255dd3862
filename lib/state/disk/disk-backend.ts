/**
 * Keeps the keys that are in use on the heap, and the others in a store on disk. The key table is
 * the cache, so a key that is there costs what it does in the heap back end.
 *
 * Until the table first outgrows its share of the cache, this is the heap back end, and the store is
 * not touched. Then it spills, for good: windows give up their shortcuts, and from time to time the
 * keys that were used longest ago are written back and leave the table. They are loaded again when
 * they are selected, or when a timer of theirs is due. Keys leave only between calls.
 *
 * All that is written back also goes to a log for each column. An incremental snapshot writes back
 * the touched keys that are still in the table, and hands over the logs. A complete one reads the
 * store as it was at that instant. So neither makes the job wait for more than the cache.
 */
import { NO_KEY, putById, type StateUse, type StoredValue as Inspected } from "../backend";
import type { StateServices } from "../cell";
import { withoutExpired } from "../expiry-sweeps";
import type { Expiry } from "../handles/expiring";
import { ChangedRows } from "../heap/changed-rows";
import type { Column } from "../heap/column";
import { cannotStore } from "../heap/column-values";
import { HeapStateBackend } from "../heap/heap-backend";
import type { OperatorStateRegistry } from "../snapshot/operator-state-registry";
import { entryIdOf } from "../snapshot/pieces";
import type { Entry, Section, SnapshotMode } from "../snapshot/section";
import type { InternalTimerService, TimerHandler, TimerOwner } from "../timers/timer-service";
import { CacheGauge } from "./cache-gauge";
import { ChangeLog } from "./change-log";
import { DiskTimerService } from "./disk-timer-service";
import { HeapAlarm } from "./heap-alarm";
import { leastRecentFirst } from "./least-recent";
import { DiskList, PagedValue } from "./paged-values";
import type { Share } from "./state-disk";
import { atTab, storeKeyFor, storeKeyOf } from "./store-keys";
import { StoredColumn, StoredValue, UNREAD } from "./stored-column";
import { ArrivalOrder, entriesOf, entryMaker } from "./stored-keys";
import { restoredBytesUpTo, restoreToStore } from "./stored-restore";
import { rewriteAll, rewriteInTurns, rewritePieces, type Rewrite } from "./stored-rewrites";
import { loadValue, unloadValue, writeValueBack } from "./stored-rows";

/** A round of evictions leaves this share of the allowance in use. */
const KEPT = 0.85;
/** After so many look-ups at most, the heap's alarm is asked. */
const ALARM_INTERVAL = 128;
/** A survey that finds more than this share of the allowance shows that the estimate was wrong. */
const TOLERATED = 1.25;

export class DiskStateBackend extends HeapStateBackend {
  private hasSpilled = false;
  private isLogging = false;
  /** Parallel to `columns`. */
  private readonly stored: StoredColumn[] = [];
  private readonly timerServices: DiskTimerService<TimerOwner>[] = [];
  private readonly gauge = new CacheGauge(this);
  private readonly order: ArrivalOrder | undefined;
  /** By row: the number of its last look-up. */
  private readonly lastUse: number[] = [];
  private lookups = 0;
  private estimateAt = 1;
  private makeRoomAt = 1;
  private readonly alarm: HeapAlarm;
  private lastRow = NO_KEY;
  private readonly sweeping = new Set<Column<unknown>>();
  private readonly isCached = (key: unknown): boolean => this.rows.find(key) !== undefined;

  constructor(
    memory: OperatorStateRegistry,
    services: StateServices,
    private readonly share: Share,
  ) {
    super(memory, services);
    this.alarm = new HeapAlarm(share.disk.heapLimit);
    this.order = services.batch
      ? new ArrivalOrder(share.disk.store, `${share.prefix}a`)
      : undefined;
    const restoredBytes = restoredBytesUpTo(memory, share.allowance);
    if (restoredBytes > share.allowance) this.spill();
    else share.cacheBytes = restoredBytes;
  }

  override select(key: unknown): void {
    this.selectById(this.lookUp(key));
  }

  use(): StateUse {
    this.share.lookups = this.lookups;
    return this.share.use();
  }

  override trackChanges(): void {
    if (!this.hasSpilled) super.trackChanges();
    else if (!this.hasRespeltKeys) this.startLogging();
  }

  override inspect(key: unknown): Inspected[] {
    if (!this.hasSpilled) return super.inspect(key);
    const storeKey = this.storeKeyOf(key);
    if (this.stored.some((column) => column.read(storeKey))) this.rowFor(key);
    return super
      .inspect(key)
      .map((each) =>
        each.stored instanceof DiskList ? { ...each, stored: each.stored.toArray() } : each,
      );
  }

  override *keysWith(column: Column<unknown>): Iterable<unknown> {
    if (!this.hasSpilled) return yield* super.keysWith(column);
    if (!this.order) return yield* this.sortedKeysWith(column);
    const stored = this.storedOf(column);
    for (const page of this.order.pages()) {
      for (const [storeKey, id] of page) {
        const key = this.memory.codec.decode(id);
        const row = this.rows.find(key);
        const value = row === undefined ? stored.read(storeKey) : column.values[row];
        if (value !== undefined) yield key;
      }
    }
  }

  override *valuesOf(column: Column<unknown>): Iterable<unknown> {
    if (!this.hasSpilled) return yield* super.valuesOf(column);
    for (const key of this.sortedKeysWith(column)) yield column.values[this.lookUp(key)];
  }

  /** Merges the keys that are on the heap at the start with the others. */
  protected override *sortedKeysWith(column: Column<unknown>): Iterable<unknown> {
    if (!this.hasSpilled) return yield* super.sortedKeysWith(column);
    const cached = new Set<string>();
    const ahead: [storeKey: string, key: unknown][] = [];
    for (const row of this.usedRows()) {
      const storeKey = this.storeKeyAt(row);
      cached.add(storeKey);
      if (column.values[row] !== undefined) ahead.push([storeKey, this.keyAt(row)]);
    }
    ahead.sort(([a], [b]) => (a < b ? 1 : -1));
    const { store, valuePrefix, codec } = this.storedOf(column);
    for (const [storeKey, record] of store.scan(valuePrefix)) {
      if (cached.has(storeKey)) continue;
      while (ahead.length > 0 && ahead.at(-1)![0] < storeKey) yield ahead.pop()![1];
      yield codec.decode(atTab(record)[0]);
    }
    while (ahead.length > 0) yield ahead.pop()![1];
  }

  protected override newTimerService<O extends TimerOwner>(
    handler: TimerHandler<O>,
  ): InternalTimerService<O> {
    const service = new DiskTimerService(handler, this.services, this);
    this.timerServices.push(service as never);
    if (this.hasSpilled) this.giveDiskTo(this.timerServices.length - 1);
    return service;
  }

  protected override restore(column: Column<unknown>, entries: Iterable<Entry>): void {
    const { codec } = this.memory;
    const { disk, prefix } = this.share;
    const stored = new StoredColumn(column, disk.store, `${prefix}${this.stored.length}:`, codec);
    this.stored.push(stored);
    if (!this.hasSpilled) return super.restore(column, entries);

    column.direct = undefined;
    const timers = column.kind === undefined ? this.timerServices.at(-1) : undefined;
    const { parallelism } = this.services;
    if (restoreToStore(stored, entries, { timers, order: this.order, parallelism }))
      this.hasRespeltKeys = true;
    if (this.isLogging) stored.log = new ChangeLog(disk);
  }

  protected override save(mode: SnapshotMode): Section[] {
    if (!this.hasSpilled) return super.save(mode);
    this.writeBackTouched();
    const complete = mode === "full" || !this.isLogging;
    const view = complete ? this.share.disk.view() : undefined;
    const sections = this.stored.map((stored): Section => {
      const { name, format } = stored.column;
      const entries =
        view === undefined
          ? stored.log!.take(entryMaker(stored))
          : entriesOf(stored, view, this.order);
      return { name, scope: "keyed", complete, meta: format.meta, entries };
    });
    if (mode === "incremental") this.startLogging();
    return sections;
  }

  protected override addRow(key: unknown): number {
    const row = super.addRow(key);
    putById(this.lastUse, row, this.lookups);
    if (this.hasSpilled) this.load(row);
    return row;
  }

  /** Once it has spilled, an empty key may have a value in the store, and leaves as any other does. */
  protected override freeEmptyRows(): void {
    if (!this.hasSpilled) super.freeEmptyRows();
  }

  protected override upgrade(column: Column<unknown>, upgrade: Rewrite): void {
    if (!this.hasSpilled) return super.upgrade(column, upgrade);
    super.upgrade(column, upgrade, this.rewritePaged(column, upgrade, column.rows()));
    rewriteAll(this.storedOf(column), this.isCached, upgrade);
  }

  /** The keys on disk are swept in turns, since no call can tell whether they have been. */
  protected override sweep(column: Column<unknown>, expiry: Expiry): void {
    if (!this.hasSpilled) return super.sweep(column, expiry);
    if (this.sweeping.has(column)) return;
    this.sweeping.add(column);
    const rewrite: Rewrite = (stored) => withoutExpired(column.kind!, stored, expiry, () => {});
    const rows = column.rows().filter((row) => !this.suspendedRows.has(row));
    super.sweep(column, expiry, this.rewritePaged(column, rewrite, rows));

    const onEnd = (): void => void this.sweeping.delete(column);
    rewriteInTurns(this.storedOf(column), this.isCached, rewrite, this.services.clock, onEnd);
  }

  /** The key's row, into which it is loaded if need be. */
  private lookUp(key: unknown): number {
    if (++this.lookups >= this.makeRoomAt) this.makeRoom();
    const row = this.rowFor(key);
    this.lastUse[row] = this.lookups;
    return (this.lastRow = row);
  }

  private makeRoom(): void {
    // A journal's notes refer to the rows of the call under way.
    if (this.currentKeyId !== NO_KEY || this.services.journal?.hasNotes) return;
    const { gauge, share, alarm, lookups } = this;
    const isAlarmed = alarm.goesOff();
    if (isAlarmed || lookups >= this.estimateAt) {
      const { allowance } = share;
      if (isAlarmed) gauge.survey(allowance);
      else gauge.estimate(this.lastRow, allowance);
      if (isAlarmed && gauge.bytes < TOLERATED * allowance) alarm.wasFalse();
      this.estimateAt = lookups + gauge.interval;
      if (gauge.bytes > allowance) this.evictDownTo(KEPT * allowance);
      share.cacheBytes = gauge.bytes;
    }
    this.makeRoomAt = Math.min(this.estimateAt, lookups + ALARM_INTERVAL);
  }

  private evictDownTo(bytes: number): void {
    const { gauge, lastUse, lastRow } = this;
    if (!this.hasSpilled) this.spill();
    // The log must get new keys in the order of their arrival.
    if (this.order && this.isLogging) this.writeBackTouched();
    const gone = new Uint8Array(this.keys.length);
    for (const row of leastRecentFirst(this.usedRows(), lastUse)) {
      if (gauge.bytes <= bytes) break;
      if (this.suspendedRows.has(row)) continue;
      // A key that fills the cache by itself would only be loaded again.
      if (row === lastRow && gauge.pageableBytesOf(row) < bytes / 2) continue;
      this.evict(row);
      gauge.forget(row);
      gone[row] = 1;
    }
    this.free((row) => gone[row] === 1);
  }

  /** Stops being the heap back end. All that the table holds counts as new to the store. */
  private spill(): void {
    const { codec } = this.memory;
    this.flush();
    for (const column of this.columns) column.endDirectAccess();
    this.timerServices.forEach((_, index) => this.giveDiskTo(index));
    if (this.changes) this.startLogging();
    const changes = (this.changes ??= new ChangedRows());
    const { touched, removedKeys } = changes.take();
    for (const { column, log } of this.stored) {
      for (const key of removedKeys) log?.add(codec.encode(key), undefined);
      for (const [row, saved] of column.pieces) {
        const id = codec.encode(this.keyAt(row));
        saved.removeAll((number) => log?.add(entryIdOf(id, number), undefined));
      }
      column.pieces.clear();
    }
    for (const row of touched) changes.touch(row);
    for (const row of this.usedRows()) {
      const key = this.keyAt(row);
      changes.touch(row);
      this.order?.note(this.storeKeyAt(row), () => codec.encode(key));
      if (changes.isStored(row))
        for (const { fingerprints } of this.stored) putById(fingerprints, row, UNREAD);
    }
    this.hasSpilled = true;
  }

  private giveDiskTo(index: number): void {
    this.timerServices[index].useDisk(this.share, `${this.share.prefix}t${index}:`, (id) =>
      this.lookUp(this.memory.codec.decode(id)),
    );
  }

  private startLogging(): void {
    this.isLogging = true;
    for (const stored of this.stored) stored.log ??= new ChangeLog(this.share.disk);
  }

  private load(row: number): void {
    const { codec } = this.memory;
    const key = this.keyAt(row);
    const storeKey = this.storeKeyAt(row);
    this.order?.note(storeKey, () => codec.encode(key));
    let isFound = false;
    for (const stored of this.stored) {
      const record = stored.read(storeKey);
      if (record === undefined) continue;
      const [id, text] = record;
      // Equal keys may be spelt differently, and the first spelling stays.
      if (!isFound && (typeof key === "object" || key === 0)) this.keys[row] = codec.decode(id);
      isFound = true;
      loadValue(new StoredValue(stored, storeKey, id), text, row);
    }
    if (!isFound) return;
    this.share.misses++;
    for (const service of this.timerServices) service.admit(storeKey);
  }

  private evict(row: number): void {
    const storeKey = this.storeKeyAt(row);
    const id = this.idOf(row);
    if (this.changes!.isTouched(row)) this.writeBack(row, storeKey, id);
    const saveTimers = (): void => {
      for (const { kind, format, values } of this.columns)
        if (kind === undefined && values[row] !== undefined) format.save(values[row]);
    };
    for (const service of this.timerServices) service.evict(storeKey, id, saveTimers);
    for (const stored of this.stored) unloadValue(stored, row);
  }

  private writeBackTouched(): void {
    for (const row of this.changes!.take().touched) {
      // A suspended call may yet be undone. It selects its key again when it ends.
      if (this.keys[row] === undefined || this.suspendedRows.has(row)) continue;
      this.writeBack(row, this.storeKeyAt(row), this.idOf(row));
    }
  }

  private writeBack(row: number, storeKey: string, id: string): void {
    for (const stored of this.stored) {
      try {
        writeValueBack(stored, row, storeKey, id);
      } catch (cause) {
        throw cannotStore(stored.column, this.keyAt(row), cause);
      }
    }
  }

  /** Rewrites the column's lists and maps that are on disk though their keys are not. Returns the other rows. */
  private rewritePaged(column: Column<unknown>, rewrite: Rewrite, rows: number[]): number[] {
    return rows.filter((row) => {
      const paged = column.values[row];
      if (!(paged instanceof PagedValue)) return true;
      paged.flush();
      rewritePieces(paged.stored, rewrite);
      paged.reset();
      if (paged.stored.summary().count === 0) column.values[row] = undefined;
      this.changes!.touch(row);
      return false;
    });
  }

  private usedRows(): number[] {
    const rows: number[] = [];
    this.keys.forEach((key, row) => key !== undefined && rows.push(row));
    return rows;
  }

  private storedOf(column: Column<unknown>): StoredColumn {
    return this.stored[this.columns.indexOf(column)];
  }

  private storeKeyOf(key: unknown): string {
    return storeKeyOf(key, this.services.types);
  }

  private storeKeyAt(row: number): string {
    return storeKeyFor(this.rows.textOf(row));
  }

  private idOf(row: number): string {
    try {
      return this.memory.codec.encode(this.keyAt(row));
    } catch (cause) {
      throw cannotStore(this.columns.at(-1)!, this.keyAt(row), cause);
    }
  }
}
