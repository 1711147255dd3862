import type { KeyTable } from "../../state/heap/key-table";
import type { SlidingWindows } from "../../windows/assigners/sliding";
import type { TimeWindow } from "../../windows/window";
import { Lane } from "./lane";
import type { Adder, GeneralWay, Shortcut } from "./shortcut";

/** Beside a record's own windows, those of records that are slightly out of order stay at hand. */
const SPARE_LANES = 2;

/**
 * For tumbling and sliding windows. All keys share the same few, so each has a `Lane`, in which a
 * key's contents are one array access away.
 */
export class SlidingShortcut implements Shortcut {
  private readonly table: KeyTable;
  /** By the number of the window, modulo `ringSize`. */
  private readonly ring = new Map<number, Lane>();
  private readonly ringSize: number;
  private windows: readonly TimeWindow[] = [];
  /** For each of `windows`. */
  private lanes: Lane[] = [];
  private readonly draftsAfter: number;
  private releasedAt = -Infinity;

  constructor(
    private readonly assigner: SlidingWindows,
    private readonly adder: Adder,
    private readonly general: GeneralWay,
    allowedLatenessMs: number,
  ) {
    this.table = general.context.keyedState!.table;
    this.ringSize = Math.ceil(assigner.sizeMs / assigner.slideMs) + SPARE_LANES;
    // Lateness takes a second timer, and a restored pane may have been set up by another trigger.
    const restoredUpTo = general.panes
      .all()
      .reduce((max, { time }) => Math.max(max, time), -Infinity);
    this.draftsAfter = allowedLatenessMs > 0 ? Infinity : restoredUpTo;
    this.table.buffer = {
      name: "windows",
      contents: () => Array.from(this.ring.values(), (lane) => lane.drafts()),
      flush: () => this.ring.forEach((lane) => lane.makePanes()),
    };
  }

  add(value: unknown, time: number): boolean {
    const windows = this.assigner.assignWindows(value, time, this.general.time);
    if (windows !== this.windows) this.switchTo(windows);
    const { lanes } = this;
    return lanes.length === 1 ? this.addTo(lanes[0], value, time) : this.addToEach(value, time);
  }

  /** Each window gets a record of its own. */
  private addToEach(value: unknown, time: number): boolean {
    const { lanes } = this;
    const last = lanes.length - 1;
    const copy = this.general.context.isolatorOf(value);
    let wasTaken = false;
    for (let index = 0; index < last; index++)
      if (this.addTo(lanes[index], copy(value), time)) wasTaken = true;
    return last >= 0 && (this.addTo(lanes[last], value, time) || wasTaken);
  }

  /** A lane that is due is empty. */
  private addTo(lane: Lane, value: unknown, time: number): boolean {
    const { row } = this.table;
    const before = lane.contentsOf(row);
    if (before === undefined) return this.begin(lane, value, time);
    const after = this.adder.add(before, value);
    if (typeof after !== "object" || after !== before) lane.replace(row, after);
    return true;
  }

  onMark(number: number): void {
    this.ring.get(number)!.fireDrafts();
  }

  release(watermark: number): void {
    if (watermark === this.releasedAt) return;
    this.releasedAt = watermark;
    for (const lane of this.ring.values()) if (lane.dueAt <= watermark) lane.clear();
  }

  private begin(lane: Lane, value: unknown, time: number): boolean {
    const { general } = this;
    const isOpen = lane.dueAt > general.time.getCurrentWatermark();
    if (isOpen && lane.takesDrafts) {
      lane.addDraft(this.table.row, this.adder.add(undefined, value));
      return true;
    }
    const pane = general.add(lane.window!, value, time);
    if (isOpen) lane.addPane(pane!);
    return pane !== undefined;
  }

  private switchTo(windows: readonly TimeWindow[]): void {
    this.windows = windows;
    this.lanes = windows.map((window) => {
      const place = this.placeOf(window);
      let lane = this.ring.get(place);
      if (!lane) this.ring.set(place, (lane = new Lane(place, this.general, this.draftsAfter)));
      if (lane.window?.start !== window.start) lane.moveTo(window);
      return lane;
    });
  }

  private placeOf({ start }: TimeWindow): number {
    const turn = Math.floor(start / this.assigner.slideMs);
    return ((turn % this.ringSize) + this.ringSize) % this.ringSize;
  }
}
