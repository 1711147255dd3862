import type { WindowSpec } from "../../graph/operator-spec";
import type { InternalTimerService } from "../../state/timers/timer-service";
import { warmUp } from "../../util/warm-up";
import { CalendarAssigner } from "../../windows/assigners/calendar";
import { SessionWindows } from "../../windows/assigners/sessions";
import { SlidingWindows } from "../../windows/assigners/sliding";
import type { Evictor } from "../../windows/evictor";
import type { TimeWindow } from "../../windows/window";
import type { OperatorContext } from "../core/operator-context";
import type { Pane } from "./pane";
import type { Panes } from "./panes";
import { SessionShortcut } from "./session-shortcut";
import { SlidingShortcut } from "./sliding-shortcut";

/**
 * A quick way for the usual record: one whose window is not yet due, under the default event-time
 * trigger. All that trigger does is set a timer, so a shortcut need not ask it. For any other window,
 * it turns to the general way.
 */
export interface Shortcut {
  /** Adds the record to the current key's windows. False if none of them took it. */
  add(value: unknown, time: number): boolean;
  /** See `TimerHandler`. */
  onMark(number: number): void;
  /** Forgets the panes that are due at this watermark. */
  release?(watermark: number): void;
}

/** What a shortcut uses of its operator. */
export interface GeneralWay {
  readonly context: OperatorContext;
  readonly panes: Panes;
  readonly timers: InternalTimerService<Pane>;
  readonly time: Evictor.EvictorContext;
  /** Returns the pane that took the record, unless the window is over. */
  add(window: TimeWindow, value: unknown, time: number): Pane | undefined;
  /** Does what the timer at the end of the pane's window would. */
  fire(pane: Pane): void;
}

/** Adds a record to contents, which are `undefined` at first, and returns what the pane is to hold. */
export interface Adder {
  add(contents: unknown, value: unknown): unknown;
}

const APPEND: Adder = {
  add(list, value) {
    if (list === undefined) return [value];
    (list as unknown[]).push(value);
    return list;
  },
};

/** There is none where changes must be journalled, records kept with their timestamps, or keys may leave memory. */
export function shortcutFor(
  { assigner, evictor, fold, allowedLatenessMs }: WindowSpec,
  general: GeneralWay,
): Shortcut | undefined {
  if (warmUp.mode === "off") return undefined;
  if (evictor || general.context.journal || !assigner.isEventTime()) return undefined;
  if (general.panes.direct === undefined) return undefined;
  const adder = fold ?? APPEND;
  if (assigner instanceof SlidingWindows || assigner instanceof CalendarAssigner)
    return new SlidingShortcut(assigner, adder, general, allowedLatenessMs);
  if (!(assigner instanceof SessionWindows)) return undefined;
  return new SessionShortcut(assigner, adder, general, allowedLatenessMs);
}
