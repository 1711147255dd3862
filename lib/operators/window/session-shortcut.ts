import type { KeyPrefetch } from "../../state/key-prefetch";
import type { Timers } from "../../state/timers";
import { firstFrom, nextAfter } from "../../time/time-tree";
import { MAX_TIMESTAMP } from "../../time/timestamps";
import type { TimeWindow, Window } from "../../windows/window";
import type { Pane } from "./pane";
import type { Panes } from "./panes";
import type { Adder, Shortcut } from "./shortcut";

/** For a record that extends one session and reaches no other. The session and its timers move in place. */
export class SessionShortcut implements Shortcut {
  constructor(
    private readonly panes: Panes,
    private readonly timers: Timers<Pane>,
    private readonly adder: Adder,
    private readonly allowedLatenessMs: number,
  ) {}

  add(windows: readonly Window[], index: number, value: unknown, watermark: number): boolean {
    const { start, end } = windows[index] as TimeWindow;
    const { tree } = this.panes;
    const pane = firstFrom(tree, start - 1);
    // A session's rank is its start. One that only touches the record is the assigner's to judge.
    if (pane === undefined || pane.time < start || (pane.rank as number) >= end) return false;
    if (pane.time <= watermark || pane.contents === undefined || pane.timers === undefined)
      return false;
    const next = nextAfter(tree, pane);
    if (next !== undefined && (next.rank as number) <= end) return false;

    const { allowedLatenessMs } = this;
    const firing = pane.timers.left ?? pane.timers;
    const discarding = pane.timers.right ?? pane.timers;
    if (
      (firing === discarding) !== (allowedLatenessMs === 0) ||
      end + allowedLatenessMs >= MAX_TIMESTAMP
    )
      return false;

    pane.contents = this.adder.add(pane.contents, value);
    if (!pane.cover(start, end)) return true;
    this.timers.move(firing, pane.time);
    if (discarding !== firing) this.timers.move(discarding, pane.time + allowedLatenessMs);
    return true;
  }

  prefetch(rows: readonly number[], prefetch: KeyPrefetch): void {
    const { trees } = this.panes;
    prefetch.load(trees, rows);
    let sum = 0;
    for (const row of rows) {
      const pane = trees[row];
      if (pane === undefined) continue;
      sum +=
        pane.time -
        (pane.rank as number) +
        (pane.timers?.order ?? 0) +
        Number(typeof pane.contents === "object");
    }
    prefetch.loaded = sum | 0;
  }
}
