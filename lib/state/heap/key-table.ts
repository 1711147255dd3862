import { detached } from "../../util/detached";
import type { StateServices } from "../cell";
import type { OperatorStateRegistry } from "../snapshot/operator-state-registry";
import type { ChangedRows } from "./changed-rows";
import { Column, NO_ROW, plainFormat, type ColumnFormat } from "./column";
import { saveColumns } from "./key-table-snapshot";
import { RowIndex } from "./row-index";

const FIRST_SWEEP_AT_ROWS = 1024;

/** Holds values that belong in a column, but are quicker to keep out of it for a while. */
export interface ColumnBuffer {
  /** The column's. */
  readonly name: string;
  /** Lists of what it holds, each by row. */
  contents(): unknown[][];
  flush(): void;
}

/**
 * An operator's keyed memory, as a table: a row for each key, and a column for each state, for
 * timers and for windows. One look-up selects a key's row, and all else is an array access.
 */
export class KeyTable {
  /** The current key's row. */
  row = NO_ROW;
  /** By row; `undefined` for a free one. */
  readonly keys: unknown[] = [];
  readonly columns: Column<unknown>[] = [];
  /** Kept from the first incremental snapshot on. */
  changes: ChangedRows | undefined = undefined;
  /** Whoever reads whole columns must flush it first, or read it too. */
  buffer: ColumnBuffer | undefined = undefined;
  readonly rows = new RowIndex(this.keys);
  private readonly freeRows: number[] = [];
  private sweepAtRows = FIRST_SWEEP_AT_ROWS;

  constructor(
    private readonly memory: OperatorStateRegistry,
    private readonly services: StateServices,
  ) {
    memory.beforeSave(() => this.buffer?.flush());
    memory.onSave((mode) => saveColumns(this, memory.codec, mode));
  }

  /** Adds a column, with what the restored snapshot holds under its name. */
  addColumn<T>(name: string, format: ColumnFormat<T> = plainFormat()): Column<T> {
    const column = new Column(name, format, this, this.services.journal);
    for (let row = 0; row < this.keys.length; row++) column.values.push(undefined);
    this.columns.push(column as Column<unknown>);

    const { codec } = this.memory;
    for (const { id, value } of this.memory.take(name)?.entries ?? []) {
      const row = this.rowFor(codec.decode(id));
      column.values[row] = format.load(codec.decode(value!), row);
    }
    return column;
  }

  select(key: unknown): void {
    this.selectRow(this.rowFor(key));
  }

  selectRow(row: number): void {
    if (this.services.journal !== undefined) this.noteUndo();
    this.row = row;
    this.changes?.touch(row);
  }

  deselect(): void {
    if (this.services.journal !== undefined) this.noteUndo();
    this.row = NO_ROW;
  }

  /** A copy, which user code is free to change. */
  currentKey(): unknown {
    const key = this.row === NO_ROW ? undefined : this.keys[this.row];
    return typeof key === "object" ? this.services.copy(key) : key;
  }

  findRow(key: unknown): number | undefined {
    return this.rows.find(key);
  }

  /** The rows in which a column has a value. */
  rowsOf<T>(column: Column<T>): number[] {
    const rows: number[] = [];
    column.values.forEach((value, row) => value !== undefined && rows.push(row));
    return rows;
  }

  private rowFor(key: unknown): number {
    return this.rows.find(key) ?? this.addRow(key);
  }

  private addRow(key: unknown): number {
    if (this.freeRows.length === 0 && this.keys.length >= this.sweepAtRows) this.freeEmptyRows();
    const row = this.freeRows.pop() ?? this.keys.length;
    if (row === this.keys.length) for (const column of this.columns) column.values.push(undefined);
    this.keys[row] = typeof key === "string" ? detached(key) : this.services.copy(key);
    this.rows.add(row);
    return row;
  }

  /** Keys are not removed as they empty: many come straight back. Sweeping costs O(1) for each new key. */
  private freeEmptyRows(): void {
    const lists = [...this.columns.map(({ values }) => values), ...(this.buffer?.contents() ?? [])];
    const isEmpty = (row: number): boolean => lists.every((list) => list[row] === undefined);
    this.rows.removeAll(isEmpty);
    for (let row = this.keys.length - 1; row >= 0; row--) {
      if (!isEmpty(row)) continue;
      this.changes?.release(row, this.keys[row]);
      this.keys[row] = undefined;
      this.freeRows.push(row);
    }
    this.sweepAtRows = Math.max(FIRST_SWEEP_AT_ROWS, 2 * (this.keys.length - this.freeRows.length));
  }

  private noteUndo(): void {
    const { row } = this;
    this.services.journal?.onUndo(() => (this.row = row));
  }
}
