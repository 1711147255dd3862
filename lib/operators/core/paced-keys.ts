import type { KeyedCell } from "../../state/backend";
import { forEachPaced } from "../../time/pace";
import type { OperatorContext } from "./operator-context";

/** Like `cell.forEachKey`, but it pauses for a slow sink, and may return before the last key. */
export function forEachKeyPaced<T>(
  { keyedState, pace }: OperatorContext,
  cell: KeyedCell<T>,
  visit: (key: unknown) => void,
): void {
  const backend = keyedState!;
  const keys: unknown[] = [];
  cell.forEachKey(() => keys.push(backend.currentKey()));
  forEachPaced(pace, keys, (key) => {
    backend.select(key);
    visit(key);
    backend.deselect();
  });
}
