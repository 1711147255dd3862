import type { KeyTable } from "../../state/heap/key-table";
import type { Timers } from "../../state/timers/timers";
import { MAX_TIMESTAMP } from "../../time/timestamps";
import { firstFrom, nextAfter } from "../../util/collections/time-tree";
import type { SessionWindows } from "../../windows/assigners/sessions";
import { TimeWindow } from "../../windows/window";
import type { Pane } from "./pane";
import type { Panes } from "./panes";
import { SessionDrafts } from "./session-drafts";
import type { Adder, GeneralWay, Shortcut } from "./shortcut";

/**
 * For a record that begins its key's only session, or extends one and reaches no other. The session
 * and its timers move in place, whether it is a draft or a pane.
 */
export class SessionShortcut implements Shortcut {
  private readonly table: KeyTable;
  private readonly drafts: SessionDrafts;
  private readonly panes: Panes;
  private readonly timers: Timers<Pane>;

  constructor(
    private readonly assigner: SessionWindows<unknown>,
    private readonly adder: Adder,
    private readonly general: GeneralWay,
    private readonly allowedLatenessMs: number,
  ) {
    this.panes = general.panes;
    this.timers = general.timers;
    this.table = general.context.keyedState!.table;
    this.drafts = new SessionDrafts(general, adder);
    this.table.buffer = {
      name: "windows",
      contents: () => [this.drafts.contents],
      flush: () => this.drafts.makePanes(),
    };
  }

  add(value: unknown, time: number): boolean {
    const { general, drafts } = this;
    const { row } = this.table;
    // The usual record's window goes no further than this, so V8 need not make it.
    const { start, end } = this.assigner.assignWindows(value, time, general.time)[0];
    if (drafts.has(row) && drafts.extend(row, start, end, value)) return true;
    return this.addOtherwise(row, start, end, value, time);
  }

  onMark(row: number): void {
    this.drafts.makePane(row);
  }

  private addOtherwise(
    row: number,
    start: number,
    end: number,
    value: unknown,
    time: number,
  ): boolean {
    const { general, drafts } = this;
    if (drafts.has(row)) drafts.makePane(row);
    const watermark = general.time.getCurrentWatermark();
    const isOpen = end - 1 > watermark && end < MAX_TIMESTAMP;
    if (this.panes.tree === undefined && this.allowedLatenessMs === 0 && isOpen) {
      drafts.begin(row, start, end, value);
      return true;
    }
    if (this.extend(start, end, value, watermark)) return true;
    return general.add(new TimeWindow(start, end), value, time) !== undefined;
  }

  private extend(start: number, end: number, value: unknown, watermark: number): boolean {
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
}
