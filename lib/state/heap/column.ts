import type { Cell } from "../cell";
import type { Journal } from "../journal";
import type { Section } from "../snapshot/section";

/** The row while no key is being processed. */
export const NO_ROW = -1;

/** How a column's values become plain data for a snapshot, and back. */
export interface ColumnFormat<T> {
  meta?: Section["meta"];
  save(value: T): unknown;
  load(data: unknown, row: number): T;
}

/** For values that are plain data already. */
export function plainFormat<T>(): ColumnFormat<T> {
  return { save: (value) => value, load: (data) => data as T };
}

/** One thing that is kept for every key, indexed by the key's row. `undefined` means nothing. */
export class Column<T> implements Cell<T> {
  readonly values: (T | undefined)[] = [];

  constructor(
    readonly name: string,
    public format: ColumnFormat<T>,
    private readonly table: { readonly row: number },
    private readonly journal: Journal | undefined,
  ) {}

  get(): T | undefined {
    return this.values[this.currentRow()];
  }

  set(value: T | undefined): void {
    const row = this.currentRow();
    if (this.journal !== undefined) this.noteUndo(this.journal, row);
    this.values[row] = value;
  }

  private noteUndo(journal: Journal, row: number): void {
    const previous = this.values[row];
    journal.onUndo(() => (this.values[row] = previous));
  }

  private currentRow(): number {
    const { row } = this.table;
    if (row !== NO_ROW) return row;
    throw new Error(
      "Keyed state and timers were used while no key was being processed. Use them in the " +
        "callback for a keyed record or a timer: not in open or close, not for a broadcast " +
        "record, and not after the callback has returned (see mapAsync).",
    );
  }
}
