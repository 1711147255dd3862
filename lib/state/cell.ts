import type { Clock } from "../time/clock";
import type { Pace } from "../time/pace";
import type { Copier } from "../values/copy/copier";
import type { TypeRegistry } from "../values/type-registry";
import type { EventClock } from "./event-clock";
import type { Journal } from "./journal";

/** Where a state keeps its value for the current key or window. Setting is undone with the journal. */
export interface Cell<T> {
  get(): T | undefined;
  set(value: T | undefined): void;
  /** The items of its list are being handed out, and so may change in place. */
  noteRead?(): void;
}

/** What state needs from its operator. */
export interface StateServices {
  readonly clock: Clock;
  /** Takes the clock's place for processing timers, where side inputs can hold them back. */
  readonly timerClock?: Clock | undefined;
  /** Says when the firing of timers must pause. */
  readonly pace: Pace;
  readonly eventClock: EventClock;
  readonly copy: Copier;
  /** Says how keys that hold instances are compared. */
  readonly types: TypeRegistry;
  /** How many instances of the operator share its keys. */
  readonly parallelism: number;
  readonly journal: Journal | undefined;
  /** In batch mode, all timers wait for the end of the input. */
  readonly batch: boolean;
}

/** Reads a value that user code may change in place. A journal keeps a copy to go back to. */
export function readWithUndo<T>(cell: Cell<T>, journal: Journal | undefined): T | undefined {
  const value = cell.get();
  if (journal !== undefined) protect(cell, journal);
  return value;
}

function protect<T>(cell: Cell<T>, journal: Journal): void {
  journal.protect(cell.get(), (original) => cell.set(original));
}

/** A cell for state that does not depend on a key. */
export class PlainCell<T> implements Cell<T> {
  private value: T | undefined = undefined;

  constructor(private readonly journal: Journal | undefined) {}

  get(): T | undefined {
    return this.value;
  }

  set(value: T | undefined): void {
    const previous = this.value;
    this.journal?.onUndo(() => (this.value = previous));
    this.value = value;
  }
}
