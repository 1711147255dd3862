import { firstFrom, nextAfter } from "../../time/time-tree";
import { MAX_TIMESTAMP } from "../../time/timestamps";
import type { TimeWindow, Window } from "../../windows/window";
import type { Panes } from "./panes";
import type { Adder, Shortcut } from "./shortcut";

/**
 * For a record that extends one session and reaches no other. The session grows in place, and its
 * timer is left where it is: when that fires too early, the operator sets it again.
 */
export class SessionShortcut implements Shortcut {
  constructor(
    private readonly panes: Panes,
    private readonly adder: Adder,
  ) {}

  add(windows: readonly Window[], index: number, value: unknown, watermark: number): boolean {
    const { start, end } = windows[index] as TimeWindow;
    const { tree } = this.panes;
    const pane = firstFrom(tree, start - 1);
    // A session's rank is its start. One that only touches the record is the assigner's to judge.
    if (pane === undefined || pane.time < start || (pane.rank as number) >= end) return false;
    if (pane.time <= watermark || pane.contents === undefined || end > MAX_TIMESTAMP) return false;
    const next = nextAfter(tree, pane);
    if (next !== undefined && (next.rank as number) <= end) return false;

    pane.contents = this.adder.add(pane.contents, value);
    pane.cover(start, end);
    return true;
  }
}
