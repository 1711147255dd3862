import { describeView, viewError } from "../../graph/view-errors";
import type { Firing, WindowedKind, WindowGrid } from "../../graph/view-spec";
import { MAX_TIMESTAMP, MIN_TIMESTAMP } from "../../time/timestamps";
import { GlobalWindow, TimeWindow, type Window } from "../../windows/window";
import type { RestoredState, SnapshotWriter } from "../core/stateful";
import { RecordsView, type Presented } from "./presented";
import { TimeIndex } from "./time-index";
import { SavedEntries } from "./view";

/** Says which window of a view an instant reads. A window is identified by its last millisecond. */
interface SideWindows {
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

function sideWindows(grid: WindowGrid | undefined): SideWindows {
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

/** The last firing of each window. A window is ready once it has fired, or the watermark has passed it. */
export class WindowedView extends RecordsView<WindowedKind> {
  private readonly windows = sideWindows(this.kind.grid);
  /** By each window's last millisecond. */
  private readonly fired = new TimeIndex<Presented>();
  private readonly saved = new SavedEntries<number, readonly unknown[]>(
    this.section,
    this.context.types,
  );
  private sideTime = MIN_TIMESTAMP;
  private hasEnded = false;
  private horizon = -Infinity;
  /** The last millisecond of the latest window that was dropped. */
  private droppedThrough = -Infinity;

  override initializeState(restored: RestoredState): void {
    for (const [last, records] of this.saved.restore(restored))
      this.store(last, this.freeze(records));
    const copies = restored.takeItems<{ droppedThrough: number }>(`${this.section}:progress`);
    Object.assign(this, copies.sort((a, b) => (a.droppedThrough < b.droppedThrough ? -1 : 1))[0]);
  }

  override snapshotState(snapshot: SnapshotWriter): void {
    const { sideTime, hasEnded, droppedThrough } = this;
    const scope = this.kind.grid === undefined ? "shared" : this.scopeOfDroppable;
    this.saved.save(snapshot, scope, {
      keys: () => this.fired.times(),
      get: (last) => this.fired.get(last)?.records,
    });
    snapshot.items(`${this.section}:progress`, scope, [{ sideTime, hasEnded, droppedThrough }]);
  }

  isReady(instant: number): boolean {
    if (this.kind.waitsForEnd) return this.hasEnded;
    const last = this.windows.lastOf(instant);
    return this.isWindowReady(last) || !this.windows.contains(last, instant);
  }

  override firstUnready(from: number): number {
    if (this.kind.grid === undefined) return super.firstUnready(from);
    if (this.sideTime === MAX_TIMESTAMP) return Infinity;
    const { windows } = this;
    let last = windows.lastOf(
      Math.max(from, Math.floor(this.sideTime) + 1, this.droppedThrough + 1),
    );
    while (this.isWindowReady(last)) {
      if (last === MAX_TIMESTAMP) return Infinity;
      last = windows.lastOf(last + 1);
    }
    return Math.max(from, windows.firstReading(last));
  }

  read(instant: number): unknown {
    const last = this.windows.lastOf(instant);
    const isInGap = !this.windows.contains(last, instant);
    const presented = isInGap ? undefined : this.fired.get(last);
    if (presented !== undefined) return presented.read();
    if (isInGap || last > this.droppedThrough) return this.present([], instant).read();
    throw viewError(
      "side-input-dropped",
      `${this.describe(instant)} is no longer kept: the reader's watermark has passed it, so ` +
        `this read comes late. Keep side windows longer with allowedLateness(ms) after windowAll.`,
    );
  }

  override describe(instant = 0): string {
    const last = this.windows.lastOf(instant);
    const isInGap = !this.windows.contains(last, instant);
    return describeView(this.name, isInGap ? undefined : this.windows.windowOf(last));
  }

  record(firing: unknown): void {
    const [last, records] = firing as Firing;
    for (const record of records) this.check(record);
    this.store(last, this.own(records));
    this.saved.touch(last);
    this.onProgress();
    this.drop();
  }

  override watermark(time: number): void {
    if (time <= this.sideTime) return;
    const passesWindow = time >= this.windows.lastOf(Math.floor(this.sideTime) + 1);
    this.sideTime = time;
    if (passesWindow) this.onProgress();
  }

  override end(): void {
    this.sideTime = MAX_TIMESTAMP;
    this.hasEnded = true;
    this.onProgress();
  }

  override dropThrough(instant: number): void {
    const { grid, allowedLatenessMs } = this.kind;
    if (grid === undefined) return;
    // One more window stays, or else a record that is a moment late would fail at each boundary.
    this.horizon = instant - allowedLatenessMs - grid.slideMs;
    this.drop();
  }

  private isWindowReady(last: number): boolean {
    return (
      last <= this.sideTime || last <= this.droppedThrough || this.fired.get(last) !== undefined
    );
  }

  private store(last: number, records: readonly unknown[]): void {
    this.fired.set(last, this.present(records, last));
  }

  private drop(): void {
    for (let last = this.fired.firstTime; last <= this.horizon; last = this.fired.firstTime) {
      this.fired.delete(last);
      this.saved.touch(last);
      this.droppedThrough = Math.max(this.droppedThrough, last);
    }
  }
}
