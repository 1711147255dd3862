/**
 * Lets work that emits many records, such as firing timers, pause for a slow sink. All that would
 * have followed the work waits behind it, so a pause changes no order. See `runtime/agenda.ts`.
 */
export interface Pace {
  /** Whether work of this operator, or of one after it in the plan, has been put off. */
  isHeld(): boolean;
  /** Asked between two steps of long work. If true, the rest must be given to `later`. */
  mustPause(): boolean;
  /** Runs the task after all that was put off before it, once nothing downstream is congested. */
  later(task: () => void): void;
  /** Runs the task now, or `later` if the operator is held. */
  inTurn(task: () => void): void;
}

/** Visits the items in order, and may return before the last. What comes next must be done `inTurn`. */
export function forEachPaced<T>(
  pace: Pace,
  items: readonly T[],
  visit: (item: T) => void,
  from = 0,
): void {
  for (let index = from; index < items.length; index++) {
    if (pace.mustPause()) return pauseAt(pace, items, visit, index);
    visit(items[index]);
  }
}

function pauseAt<T>(pace: Pace, items: readonly T[], visit: (item: T) => void, from: number): void {
  pace.later(() => forEachPaced(pace, items, visit, from));
}
