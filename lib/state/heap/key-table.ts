import { detached } from "../../util/detached";
import { isRespelt } from "../../values/keys/restored-keys";
import { NO_KEY, type CellFormat } from "../backend";
import type { StateServices } from "../cell";
import type { OperatorStateRegistry } from "../snapshot/operator-state-registry";
import { ArrayPieces, IN_PIECES, splitEntryId, type Piece } from "../snapshot/pieces";
import type { Entry, Section, SnapshotMode } from "../snapshot/section";
import type { ChangedRows } from "./changed-rows";
import { Column } from "./column";
import { loadPieces } from "./column-values";
import { saveColumns } from "./key-table-snapshot";
import { RowIndex } from "./row-index";

const FIRST_SWEEP_AT_ROWS = 1024;

/** For values that are plain data already. */
const plainFormat = <T>(): CellFormat<T> => ({ save: (value) => value, load: (data) => data as T });

/**
 * An operator's keyed memory, as a table: a row for each key, and a column for each state, for
 * timers and for windows. One look-up selects a key's row, and all else is an array access.
 * A key's id is the number of its row.
 */
export class KeyTable {
  currentKeyId = NO_KEY;
  /** By row; `undefined` for a free one. A tuple may have a stand-in here, so read keys with `keyAt`. */
  readonly keys: unknown[] = [];
  readonly columns: Column<unknown>[] = [];
  /** Kept from the first incremental snapshot on. */
  changes: ChangedRows | undefined = undefined;
  protected readonly rows: RowIndex;
  /** Whether a restored key is now stored as another text, so that the next snapshot must be whole. */
  protected hasRespeltKeys = false;
  /** The rows of suspended calls, whose journals and timers refer to them even while they are empty. */
  protected readonly suspendedRows = new Set<number>();
  private readonly freeRows: number[] = [];
  private sweepAtRows = FIRST_SWEEP_AT_ROWS;

  constructor(
    protected readonly memory: OperatorStateRegistry,
    protected readonly services: StateServices,
  ) {
    this.rows = new RowIndex(this.keys, services.types);
    memory.beforeSave(() => this.flush());
    memory.onSave((mode) => this.save(mode));
  }

  /** How many keys it holds. */
  get size(): number {
    return this.keys.length - this.freeRows.length;
  }

  keyAt(row: number): unknown {
    return this.rows.keyAt(row);
  }

  createCell<T>(name: string, format: CellFormat<T> = plainFormat()): Column<T> {
    const column = new Column(name, format, this, this.services.journal);
    for (let row = 0; row < this.keys.length; row++) column.values.push(undefined);
    this.columns.push(column as Column<unknown>);
    this.restore(column as Column<unknown>, this.memory.take(name)?.entries ?? []);
    return column;
  }

  select(key: unknown): void {
    this.selectById(this.rowFor(key));
  }

  selectById(row: number): void {
    if (this.services.journal !== undefined) this.noteUndo();
    this.currentKeyId = row;
    this.changes?.touch(row);
  }

  deselect(): void {
    if (this.services.journal !== undefined) this.noteUndo();
    this.currentKeyId = NO_KEY;
  }

  currentKey(): unknown {
    const key = this.currentKeyId === NO_KEY ? undefined : this.keyAt(this.currentKeyId);
    return typeof key === "object" ? this.services.copy(key) : key;
  }

  suspend(): () => void {
    const row = this.currentKeyId;
    const resumeJournal = this.services.journal?.suspend();
    const resumeClock = this.services.eventClock.suspend();
    this.currentKeyId = NO_KEY;
    this.suspendedRows.add(row);
    return () => {
      this.suspendedRows.delete(row);
      this.currentKeyId = row;
      resumeJournal?.();
      resumeClock();
    };
  }

  keysWith(column: Column<unknown>): Iterable<unknown> {
    return column.rows().map((row) => this.keyAt(row));
  }

  valuesOf(column: Column<unknown>): Iterable<unknown> {
    return column.values.filter((value) => value !== undefined);
  }

  protected save(mode: SnapshotMode): Section[] {
    return saveColumns(this, this.memory.codec, mode);
  }

  protected flush(): void {
    for (const { buffer } of this.columns) buffer?.flush();
  }

  protected restore(column: Column<unknown>, entries: Iterable<Entry>): void {
    const { codec } = this.memory;
    const piecesByRow = new Map<number, Piece[]>();
    for (const { id: entryId, value, keyGroup } of entries) {
      const [id, number] = splitEntryId(entryId);
      const key = codec.decode(id);
      const row = this.rowFor(key);
      if (number === undefined) {
        const isRepeat = column.values[row] !== undefined;
        if (isRespelt(key, { id, keyGroup, isRepeat }, codec, this.services.parallelism))
          this.hasRespeltKeys = true;
      }
      if (number === undefined && value !== IN_PIECES) {
        column.values[row] = column.format.load(codec.decode(value!), row);
        continue;
      }
      // A value's entries come in any order. Until all are there, they keep the row from being freed.
      if (!piecesByRow.has(row)) piecesByRow.set(row, []);
      if (number === undefined) column.values[row] = IN_PIECES;
      else piecesByRow.get(row)!.push([number, value!]);
      column.pieces.set(row, new ArrayPieces());
    }
    for (const [row, pieces] of piecesByRow) {
      column.pieces.delete(row);
      if (pieces.length > 0) loadPieces(column, row, pieces, codec);
      else column.values[row] = column.format.load([], row);
    }
  }

  protected rowFor(key: unknown): number {
    return this.rows.find(key) ?? this.addRow(key);
  }

  protected addRow(key: unknown): number {
    if (this.freeRows.length === 0 && this.keys.length >= this.sweepAtRows) this.freeEmptyRows();
    const row = this.freeRows.pop() ?? this.keys.length;
    if (row === this.keys.length) for (const column of this.columns) column.values.push(undefined);
    this.keys[row] = typeof key === "string" ? detached(key) : this.services.copy(key);
    this.rows.add(row);
    return row;
  }

  /** Empty keys are freed in sweeps, since many are soon used again. That costs O(1) for each new key. */
  protected freeEmptyRows(): void {
    const lists = this.columns.flatMap((column) => column.lists());
    // The next snapshot must still remove a row's pieces.
    const isHeld = (row: number): boolean =>
      this.suspendedRows.has(row) || this.columns.some(({ pieces }) => pieces.has(row));
    // Row by row, since the index asks in an order that would miss the processor's cache.
    const isEmpty = new Uint8Array(this.keys.length).fill(1);
    for (const list of lists) {
      const length = Math.min(list.length, isEmpty.length);
      for (let row = 0; row < length; row++) if (list[row] !== undefined) isEmpty[row] = 0;
    }
    for (let row = 0; row < isEmpty.length; row++)
      if (isEmpty[row] && isHeld(row)) isEmpty[row] = 0;
    if (isEmpty.includes(1)) {
      this.free(
        (row) => isEmpty[row] === 1,
        (row) => this.changes?.release(row, this.keyAt(row)),
      );
    }
    this.sweepAtRows = Math.max(FIRST_SWEEP_AT_ROWS, 2 * this.size);
  }

  /** Frees rows whose columns are empty. */
  protected free(isGone: (row: number) => boolean, onFree?: (row: number) => void): void {
    for (let row = this.keys.length - 1; row >= 0; row--) {
      if (!isGone(row)) continue;
      onFree?.(row);
      this.keys[row] = undefined;
      this.freeRows.push(row);
    }
    // Last, since `onFree` may ask for a key that only the index holds.
    this.rows.removeAll(isGone);
  }

  private noteUndo(): void {
    const row = this.currentKeyId;
    this.services.journal?.onUndo(() => (this.currentKeyId = row));
  }
}
