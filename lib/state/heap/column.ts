import {
  NO_KEY,
  type CellFormat,
  type DirectAccess,
  type KeyedCell,
  type KeyedStateBackend,
  type WriteBuffer,
} from "../backend";
import type { StateKind } from "../descriptors";
import type { Journal } from "../journal";
import { ArrayPieces, type SavedPieces } from "../snapshot/pieces";

interface Table extends Pick<KeyedStateBackend, "currentKeyId" | "select" | "deselect"> {
  keysWith(column: Column<unknown>): Iterable<unknown>;
  valuesOf(column: Column<unknown>): Iterable<unknown>;
}

/** A keyed cell on the heap: an array that is indexed by the key's row. */
export class Column<T> implements KeyedCell<T> {
  readonly values: (T | undefined)[] = [];
  direct: DirectAccess<T> | undefined = this;
  onEnd: (() => void) | undefined = undefined;
  buffer: WriteBuffer | undefined = undefined;
  /** By row, for the values that were last saved in pieces. */
  readonly pieces = new Map<number, SavedPieces>();

  constructor(
    readonly name: string,
    public format: CellFormat<T>,
    private readonly table: Table,
    private readonly journal: Journal | undefined,
  ) {}

  /** For a state that user code names, or that is kept like one. */
  get kind(): StateKind | undefined {
    return this.format.isList ? "list" : (this.format.meta?.kind as StateKind | undefined);
  }

  get(): T | undefined {
    return this.values[this.currentRow()];
  }

  set(value: T | undefined): void {
    const row = this.currentRow();
    if (this.journal !== undefined) this.noteUndo(this.journal, row);
    this.values[row] = value;
  }

  noteRead(): void {
    const saved = this.pieces.size === 0 ? undefined : this.pieces.get(this.table.currentKeyId);
    if (saved instanceof ArrayPieces) saved.unread = undefined;
  }

  setWithoutUndo(value: T | undefined): void {
    this.values[this.table.currentKeyId] = value;
  }

  keys(): Iterable<unknown> {
    return this.table.keysWith(this as Column<unknown>);
  }

  forEachKey(visit: () => void): void {
    for (const key of this.keys()) {
      this.table.select(key);
      visit();
      this.table.deselect();
    }
  }

  stored(): Iterable<T> {
    return this.table.valuesOf(this as Column<unknown>) as Iterable<T>;
  }

  endDirectAccess(): void {
    this.buffer = this.direct = undefined;
    this.onEnd?.();
  }

  /** All that it holds, with what is still in the buffer. Each list is by row. */
  lists(): unknown[][] {
    return [this.values, ...(this.buffer?.contents() ?? [])];
  }

  /** The rows that have a value. */
  rows(): number[] {
    const rows: number[] = [];
    this.values.forEach((value, row) => value !== undefined && rows.push(row));
    return rows;
  }

  private noteUndo(journal: Journal, row: number): void {
    const previous = this.values[row];
    journal.onUndo(() => (this.values[row] = previous));
  }

  private currentRow(): number {
    const row = this.table.currentKeyId;
    if (row !== NO_KEY) return row;
    throw new Error(
      "Keyed state and timers were used while no key was being processed. Use them in the " +
        "callback for a keyed record or a timer: not in open or close, not for a broadcast " +
        "record, and not after the callback has returned (see processAsync).",
    );
  }
}
