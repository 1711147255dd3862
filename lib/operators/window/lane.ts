import type { KeyTable } from "../../state/heap/key-table";
import { EVENT_TIME } from "../../state/timers/timer";
import { MAX_TIMESTAMP } from "../../time/timestamps";
import type { TimeWindow } from "../../windows/window";
import type { Pane } from "./pane";
import { put } from "./rows";
import type { GeneralWay } from "./shortcut";

/**
 * The contents of one window, by the row of their key. Until the window is due, nothing else changes
 * its panes. So a lane that knows all of them need not make more: it keeps new contents as drafts,
 * under one mark, and makes each pane only when it fires or someone has to see it.
 */
export class Lane {
  window: TimeWindow | undefined = undefined;
  dueAt = -Infinity;
  takesDrafts = false;
  readonly contents: unknown[] = [];
  private readonly panes: (Pane | undefined)[] = [];
  private rowsWithPanes: number[] = [];
  /** In the order in which their timers would have been set. */
  private draftRows: number[] = [];
  /** The place of the drafts' mark, while there are any. */
  private mark = 0;
  private readonly table: KeyTable;

  constructor(
    private readonly number: number,
    private readonly general: GeneralWay,
    /** Only a window that is due later than this may have drafts. */
    private readonly draftsAfter: number,
  ) {
    this.table = general.context.keyedState!.table;
  }

  moveTo(window: TimeWindow): void {
    this.makePanes();
    this.clear();
    this.window = window;
    this.dueAt = window.maxTimestamp();
    const hasPanes = this.general.timers.eventQueue.has(this.dueAt);
    // Several windows can be due at the end of time, and their timers would take turns.
    this.takesDrafts = !hasPanes && this.dueAt > this.draftsAfter && this.dueAt < MAX_TIMESTAMP;
  }

  contentsOf(row: number): unknown {
    return row < this.contents.length ? this.contents[row] : undefined;
  }

  replace(row: number, contents: unknown): void {
    this.contents[row] = contents;
    if (row < this.panes.length && this.panes[row] !== undefined)
      this.panes[row].contents = contents;
  }

  addPane(pane: Pane): void {
    put(this.panes, pane.row, pane);
    put(this.contents, pane.row, pane.contents);
    this.rowsWithPanes.push(pane.row);
  }

  addDraft(row: number, contents: unknown): void {
    if (this.draftRows.length === 0) this.mark = this.general.timers.mark(this.number, this.dueAt);
    put(this.contents, row, contents);
    this.draftRows.push(row);
  }

  /** By row. */
  drafts(): unknown[] {
    return this.contents.map((contents, row) => (this.panes[row] ? undefined : contents));
  }

  makePanes(): void {
    for (const row of this.takeDraftRows()) {
      const pane = this.paneOf(row);
      this.general.timers.register(pane, EVENT_TIME, this.dueAt);
      this.addPane(pane);
    }
  }

  fireDrafts(): void {
    for (const row of this.takeDraftRows()) {
      this.general.fire(this.paneOf(row));
      this.contents[row] = undefined;
    }
  }

  /** Forgets the panes, but not the drafts. */
  clear(): void {
    for (const row of this.rowsWithPanes) this.panes[row] = this.contents[row] = undefined;
    this.rowsWithPanes = [];
  }

  private takeDraftRows(): number[] {
    const rows = this.draftRows;
    this.draftRows = [];
    if (rows.length > 0) this.general.timers.removeMark(this.mark);
    return rows;
  }

  private paneOf(row: number): Pane {
    const pane = this.general.panes.addAt(row, this.window!);
    pane.contents = this.contents[row];
    return pane;
  }
}
