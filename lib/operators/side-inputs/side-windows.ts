import type { WindowGrid } from "../../graph/view-spec";
import { MAX_TIMESTAMP } from "../../time/timestamps";
import { GlobalWindow, TimeWindow, type Window } from "../../windows/window";

/** Says which window of a view an instant reads. A window is identified by its last millisecond. */
export interface SideWindows {
  /** The first window that is not over at the instant: the earliest that contains it, if any does. */
  lastOf(instant: number): number;
  /** False in a gap between windows. */
  contains(last: number, instant: number): boolean;
  /** The first instant that reads the window. */
  firstReading(last: number): number;
  windowOf(last: number): Window;
}

const GLOBAL: SideWindows = {
  lastOf: () => MAX_TIMESTAMP,
  contains: () => true,
  firstReading: () => -Infinity,
  windowOf: () => GlobalWindow.get(),
};

export function sideWindows(grid: WindowGrid | undefined): SideWindows {
  if (grid === undefined) return GLOBAL;
  const { sizeMs, slideMs, offsetMs } = grid;
  const anyEnd = (offsetMs + sizeMs) % slideMs;
  return {
    lastOf: (instant) =>
      Math.min(
        (Math.floor((instant - anyEnd) / slideMs) + 1) * slideMs + anyEnd - 1,
        MAX_TIMESTAMP,
      ),
    contains: (last, instant) => instant >= last + 1 - sizeMs,
    firstReading: (last) => last + 1 - Math.min(sizeMs, slideMs),
    windowOf: (last) => new TimeWindow(last + 1 - sizeMs, last + 1),
  };
}
