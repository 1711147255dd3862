import type { KeyedCell } from "../../state/backend";
import type { OperatorContext } from "./operator-context";

/** Like `cell.forEachKey`, but it pauses for a slow sink, and may return before the last key. */
export function forEachKeyPaced<T>(
  { keyedState, pace }: OperatorContext,
  cell: KeyedCell<T>,
  visit: (key: unknown) => void,
): void {
  const backend = keyedState!;
  const keys = cell.keys()[Symbol.iterator]();
  const goOn = (first: IteratorResult<unknown>): void => {
    for (let next = first; !next.done; next = keys.next()) {
      if (pace.mustPause()) return pace.later(() => goOn(next));
      backend.select(next.value);
      visit(next.value);
      backend.deselect();
    }
  };
  goOn(keys.next());
}
