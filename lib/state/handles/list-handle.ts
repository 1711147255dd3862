import { readWithUndo, type Cell, type StateServices } from "../cell";
import type { ListState } from "../state";

export class ListHandle<T> implements ListState<T> {
  constructor(
    private readonly cell: Cell<T[]>,
    private readonly services: StateServices,
  ) {}

  get(): readonly T[] {
    this.cell.noteRead?.();
    return readWithUndo(this.cell, this.services.journal) ?? [];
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

  clear(): void {
    this.cell.set(undefined);
  }
}
