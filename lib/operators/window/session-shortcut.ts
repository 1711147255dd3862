import { putById, type KeyedStateBackend, type KeyId } from "../../state/backend";
import type { InternalTimerService } from "../../state/timers/timer-service";
import { MAX_TIMESTAMP } from "../../time/timestamps";
import { firstFrom, nextAfter } from "../../util/collections/time-tree";
import type { SessionWindows } from "../../windows/assigners/sessions";
import { TimeWindow } from "../../windows/window";
import type { Pane } from "./pane";
import type { Panes } from "./panes";
import type { Adder, GeneralWay, Shortcut } from "./shortcut";

/** Where a session's numbers lie among its `WIDTH` places in `numbers`. */
const [START, END, MARK, WIDTH] = [0, 1, 2, 3];

/**
 * For a record that begins its key's only session, or extends one and reaches no other. A key's only
 * session is buffered in two flat arrays, with a mark for its timer. It becomes a pane when it fires,
 * its key gets a second session, or a snapshot is taken. In either form it grows in place.
 */
export class SessionShortcut implements Shortcut {
  private readonly backend: KeyedStateBackend;
  /** Of the buffered sessions, by key id. */
  private readonly contents: unknown[] = [];
  private readonly numbers: number[] = [];
  private readonly panes: Panes;
  private readonly timers: InternalTimerService<Pane>;

  constructor(
    private readonly assigner: SessionWindows<unknown>,
    private readonly adder: Adder,
    private readonly general: GeneralWay,
    private readonly allowedLatenessMs: number,
  ) {
    this.panes = general.panes;
    this.timers = general.timers;
    this.backend = general.context.keyedState!;
    general.panes.direct!.buffer = {
      contents: () => [this.contents],
      contentsOf: (keyId) => this.contents[keyId],
      flush: () => this.makePanes(),
    };
  }

  add(value: unknown, time: number): boolean {
    const { general } = this;
    const keyId = this.backend.currentKeyId;
    // Only the bounds are passed on, so that V8 need not allocate the window.
    const { start, end } = this.assigner.assignWindows(value, time, general.time)[0];
    if (this.isBuffered(keyId) && this.extendBuffered(keyId, start, end, value)) return true;
    return this.addOtherwise(keyId, start, end, value, time);
  }

  onMark(keyId: KeyId): void {
    this.makePane(keyId);
  }

  private addOtherwise(
    keyId: KeyId,
    start: number,
    end: number,
    value: unknown,
    time: number,
  ): boolean {
    const { general } = this;
    if (this.isBuffered(keyId)) this.makePane(keyId);
    const watermark = general.time.getCurrentWatermark();
    const isOpen = end - 1 > watermark && end < MAX_TIMESTAMP;
    if (this.panes.tree === undefined && this.allowedLatenessMs === 0 && isOpen) {
      this.begin(keyId, start, end, value);
      return true;
    }
    if (this.extendPane(start, end, value, watermark)) return true;
    return general.add(new TimeWindow(start, end), value, time) !== undefined;
  }

  private extendPane(start: number, end: number, value: unknown, watermark: number): boolean {
    const { tree } = this.panes;
    const pane = firstFrom(tree, start - 1);
    // A session that only touches the record is the assigner's to judge.
    if (pane === undefined || pane.time < start || pane.start >= end) return false;
    if (pane.time <= watermark || pane.contents === undefined || pane.timers === undefined)
      return false;
    const next = nextAfter(tree, pane);
    if (next !== undefined && next.start <= end) return false;

    const { allowedLatenessMs } = this;
    if (
      this.timers.hasOneTimer(pane) !== (allowedLatenessMs === 0) ||
      Math.max(end, pane.time) + allowedLatenessMs >= MAX_TIMESTAMP
    )
      return false;

    pane.contents = this.adder.add(pane.contents, value);
    if (pane.cover(start, end)) this.timers.move(pane, pane.time, pane.time + allowedLatenessMs);
    return true;
  }

  private isBuffered(keyId: KeyId): boolean {
    return keyId < this.contents.length && this.contents[keyId] !== undefined;
  }

  private begin(keyId: KeyId, start: number, end: number, value: unknown): void {
    const { numbers } = this;
    putById(this.contents, keyId, this.adder.add(undefined, value));
    while (numbers.length < WIDTH * (keyId + 1)) numbers.push(0);
    numbers[WIDTH * keyId + START] = start;
    numbers[WIDTH * keyId + END] = end;
    numbers[WIDTH * keyId + MARK] = this.timers.mark(keyId, end - 1);
  }

  /** Declines a record whose window does not overlap the session, or reaches the end of time. */
  private extendBuffered(keyId: KeyId, start: number, end: number, value: unknown): boolean {
    const { contents, numbers } = this;
    const at = WIDTH * keyId;
    const first = numbers[at + START];
    const last = numbers[at + END];
    if (start > last - 1 || end <= first || end >= MAX_TIMESTAMP) return false;
    const before = contents[keyId];
    const after = this.adder.add(before, value);
    if (typeof after !== "object" || after !== before) contents[keyId] = after;
    if (start >= first && end <= last) return true;
    numbers[at + START] = Math.min(start, first);
    numbers[at + END] = Math.max(end, last);
    this.timers.moveMark(numbers[at + MARK] | 0, Math.max(end, last) - 1);
    return true;
  }

  private makePane(keyId: KeyId): void {
    const { numbers } = this;
    const at = WIDTH * keyId;
    const window = new TimeWindow(numbers[at + START], numbers[at + END]);
    const pane = this.panes.addAt(keyId, window);
    pane.contents = this.contents[keyId];
    this.contents[keyId] = undefined;
    this.timers.fillMark(numbers[at + MARK] | 0, pane, pane.time);
  }

  private makePanes(): void {
    for (let keyId = 0; keyId < this.contents.length; keyId++)
      if (this.isBuffered(keyId)) this.makePane(keyId);
  }
}
