import type { KeyPrefetch } from "../../state/key-prefetch";
import type { KeyTable } from "../../state/key-table";
import type { TimeWindow, Window } from "../../windows/window";
import type { Pane } from "./pane";
import type { Adder, Shortcut } from "./shortcut";

/** One window's panes and their contents, by the row of their key. */
class Lane {
  start = NaN;
  dueAt = -Infinity;
  readonly contents: unknown[] = [];
  readonly panes: (Pane | undefined)[] = [];
  private filledRows: number[] = [];

  contentsOf(row: number): unknown {
    return row < this.contents.length ? this.contents[row] : undefined;
  }

  fill(pane: Pane): void {
    while (this.panes.length <= pane.row) {
      this.panes.push(undefined);
      this.contents.push(undefined);
    }
    this.panes[pane.row] = pane;
    this.contents[pane.row] = pane.contents;
    this.filledRows.push(pane.row);
  }

  clear(): void {
    for (const row of this.filledRows) this.panes[row] = this.contents[row] = undefined;
    this.filledRows.length = 0;
  }

  moveTo(window: TimeWindow): void {
    this.clear();
    this.start = window.start;
    this.dueAt = window.maxTimestamp();
  }
}

/** Beside a record's own windows, those of records that are slightly out of order stay at hand. */
const SPARE_LANES = 2;

/**
 * For tumbling and sliding windows. All keys share the same few, so each has a lane, in which a
 * key's contents are one array access away. Until its window is due, nothing else changes a pane.
 */
export class SlidingShortcut implements Shortcut {
  private readonly ring: (Lane | undefined)[] = [];
  private readonly ringSize: number;
  private windows: readonly Window[] = [];
  /** For each of `windows`. */
  private lanes: Lane[] = [];
  private releasedAt = -Infinity;

  constructor(
    private readonly table: KeyTable,
    private readonly adder: Adder,
    private readonly slideMs: number,
    sizeMs: number,
  ) {
    this.ringSize = Math.ceil(sizeMs / slideMs) + SPARE_LANES;
  }

  add(windows: readonly Window[], index: number, value: unknown, watermark: number): boolean {
    if (windows !== this.windows) this.switchTo(windows);
    const lane = this.lanes[index];
    const { row } = this.table;
    const before = lane.contentsOf(row);
    if (before === undefined || lane.dueAt <= watermark) return false;
    const after = this.adder.add(before, value);
    if (typeof after !== "object" || after !== before)
      lane.panes[row]!.contents = lane.contents[row] = after;
    return true;
  }

  remember(index: number, pane: Pane): void {
    this.lanes[index].fill(pane);
  }

  release(watermark: number): void {
    if (watermark === this.releasedAt) return;
    this.releasedAt = watermark;
    for (const lane of this.ring) if (lane !== undefined && lane.dueAt <= watermark) lane.clear();
  }

  prefetch(rows: readonly number[], prefetch: KeyPrefetch): void {
    for (const { contents } of this.lanes) prefetch.load(contents, rows);
  }

  private switchTo(windows: readonly Window[]): void {
    const { ring, ringSize } = this;
    this.windows = windows;
    this.lanes = (windows as TimeWindow[]).map((window) => {
      const turn = Math.floor(window.start / this.slideMs);
      const lane = (ring[((turn % ringSize) + ringSize) % ringSize] ??= new Lane());
      if (lane.start !== window.start) lane.moveTo(window);
      return lane;
    });
  }
}
