import { readWithUndo, type Cell, type StateServices } from "../cell";
import type { Fold } from "../fold";
import type { AggregatingState } from "../state";

/** Reducing and aggregating state. */
export class FoldHandle implements AggregatingState<unknown, unknown> {
  constructor(
    private readonly cell: Cell<unknown>,
    private readonly fold: Fold,
    private readonly services: StateServices,
  ) {}

  add(value: unknown): void {
    this.cell.set(this.fold.add(readWithUndo(this.cell, this.services.journal), value));
  }

  get(): unknown {
    const accumulator = readWithUndo(this.cell, this.services.journal);
    return accumulator === undefined ? undefined : this.fold.result(accumulator);
  }

  clear(): void {
    this.cell.set(undefined);
  }
}
