import type { Draft } from "immer";
import { readWithUndo, type Cell, type StateServices } from "../cell";
import { edit } from "../drafts";
import type { Fold } from "../fold";
import type { AggregatingState, ValueState } from "../state";

export class ValueHandle<T> implements ValueState<T> {
  constructor(
    private readonly cell: Cell<T>,
    protected readonly services: StateServices,
  ) {}

  value(): T | undefined {
    return readWithUndo(this.cell, this.services.journal);
  }

  update(value: T): void {
    this.cell.set(value);
  }

  modify(initial: T, recipe: (draft: Draft<T>) => T | void): T {
    const { copy } = this.services;
    const stored = readWithUndo(this.cell, this.services.journal);
    const result = edit(stored === undefined ? copy(initial) : stored, recipe, copy);
    this.cell.set(result);
    return result;
  }

  clear(): void {
    this.cell.set(undefined);
  }
}

/** Value state whose descriptor has a default. */
export class DefaultedValueHandle<T> extends ValueHandle<T> {
  constructor(
    cell: Cell<T>,
    services: StateServices,
    private readonly defaultValue: T,
  ) {
    super(cell, services);
  }

  /** As in Flink, a stored `null` is no value. */
  override value(): T {
    return super.value() ?? this.services.copy(this.defaultValue);
  }
}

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
