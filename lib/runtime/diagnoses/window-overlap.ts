import { SlidingWindows } from "../../windows/assigners/sliding";
import type { Task } from "../task";

/** A day that slides each minute, or an hour that slides each second, stays below this. */
const MOST_WINDOWS_FOR_A_RECORD = 10_000;

/** Warns if each record will be kept in very many sliding windows. */
export function checkWindowOverlap({ node, host }: Task): void {
  const { spec } = node.declared;
  if (spec.kind !== "window" || !(spec.assigner instanceof SlidingWindows)) return;
  const { sizeMs, slideMs } = spec.assigner;
  const count = Math.ceil(sizeMs / slideMs);
  if (count <= MOST_WINDOWS_FOR_A_RECORD) return;
  host.warn(
    "many-sliding-windows",
    `Windows of ${sizeMs} ms that slide by ${slideMs} ms put each record into ${count} windows. ` +
      `As in Flink, a key keeps an entry for each, however few records it has, so a few keys can ` +
      `fill the heap. Slide by ${Math.ceil(sizeMs / MOST_WINDOWS_FOR_A_RECORD)} ms or more, or ` +
      `keep each key's records in state and compute the result in a process function.`,
  );
}
