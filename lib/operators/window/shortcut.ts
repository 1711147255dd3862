import type { WindowSpec } from "../../graph/operator-spec";
import type { KeyPrefetch } from "../../state/key-prefetch";
import type { Timers } from "../../state/timers";
import { SessionWindows } from "../../windows/assigners/sessions";
import { SlidingWindows } from "../../windows/assigners/sliding";
import type { Window } from "../../windows/window";
import type { OperatorContext } from "../operator-context";
import type { Pane } from "./pane";
import type { Panes } from "./panes";
import { SessionShortcut } from "./session-shortcut";
import { SlidingShortcut } from "./sliding-shortcut";

/**
 * A quick way for the usual record: one that joins a pane which has its timers and is not yet due,
 * under the default event-time trigger. The general way would only add the record, so nothing else
 * is done. Whatever a shortcut declines takes the general way.
 */
export interface Shortcut {
  /** Adds the record to the current key's pane for `windows[index]`, or declines. */
  add(windows: readonly Window[], index: number, value: unknown, watermark: number): boolean;
  /** Loads what `add` will read for these keys. */
  prefetch(rows: readonly number[], prefetch: KeyPrefetch): void;
  /** The general way has just put a record into this pane, for `windows[index]`. */
  remember?(index: number, pane: Pane): void;
  /** Lets go of the panes that are due at this watermark. */
  release?(watermark: number): void;
}

/** Adds a record to contents that are not empty, and returns what the pane is to hold. */
export interface Adder {
  add(contents: unknown, value: unknown): unknown;
}

const APPEND: Adder = {
  add(list, value) {
    (list as unknown[]).push(value);
    return list;
  },
};

/** There is none where changes must be journalled, or records kept with their timestamps. */
export function shortcutFor(
  { assigner, evictor, fold, allowedLatenessMs }: WindowSpec,
  context: OperatorContext,
  panes: Panes,
  timers: Timers<Pane>,
): Shortcut | undefined {
  if (evictor || context.journal || !assigner.isEventTime()) return undefined;
  const adder = fold ?? APPEND;
  if (assigner instanceof SlidingWindows) {
    return new SlidingShortcut(context.keyedState!.table, adder, assigner.slideMs, assigner.sizeMs);
  }
  if (!(assigner instanceof SessionWindows)) return undefined;
  return new SessionShortcut(panes, timers, adder, allowedLatenessMs);
}
