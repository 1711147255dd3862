import { readWithUndo, type Cell, type StateServices } from "../cell";
import type { ListState } from "../state";

/** Stands in a cell for a list that is on disk, until all of it is asked for. */
export interface PagedList<T> {
  push(item: T): void;
  pop(): void;
  toArray(): T[];
  /** Stable. The result can be read once, also after the cell has been cleared. */
  sortedBy(rankOf: (item: T) => number): Iterable<T>;
}

export class ListHandle<T> implements ListState<T> {
  constructor(
    private readonly cell: Cell<T[]>,
    private readonly services: StateServices,
  ) {}

  get(): readonly T[] {
    const list = this.cell.get() as T[] | PagedList<T> | undefined;
    if (list === undefined) return [];
    if (!Array.isArray(list)) this.load(list);
    this.cell.noteRead?.();
    return readWithUndo(this.cell, this.services.journal)!;
  }

  add(value: T): void {
    const list = this.cell.get();
    if (list === undefined) return this.cell.set([value]);
    list.push(value);
    this.services.journal?.onUndo(() => this.cell.get()?.pop());
  }

  addAll(values: Iterable<T>): void {
    // `values` may be this very list.
    for (const value of [...values]) this.add(value);
  }

  update(values: Iterable<T>): void {
    const list = [...values];
    this.cell.set(list.length > 0 ? list : undefined);
  }

  /** Empties the list, outside any transaction, and gives what it held by rising rank. */
  takeSorted(rankOf: (item: T) => number): Iterable<T> {
    const list = this.cell.get() as T[] | PagedList<T> | undefined;
    this.cell.set(undefined);
    if (list === undefined) return [];
    return Array.isArray(list) ? list.sort((a, b) => rankOf(a) - rankOf(b)) : list.sortedBy(rankOf);
  }

  clear(): void {
    this.cell.set(undefined);
  }

  /** This is never undone, since the paged list shares items with the array, which may change them. */
  private load(list: PagedList<T>): void {
    const { journal } = this.services;
    const load = (): void => this.cell.set(list.toArray());
    if (journal) journal.unnoted(load);
    else load();
  }
}
