import { putById, type KeyId } from "../../state/backend";
import type { InternalTimerService } from "../../state/timers/timer-service";
import { TimeWindow } from "../../windows/window";
import type { Pane } from "./pane";
import type { Adder, GeneralWay } from "./shortcut";

/** Where a session's numbers lie among its `WIDTH` places in `numbers`. */
const [START, END, MARK, WIDTH] = [0, 1, 2, 3];

/**
 * Sessions that are the only one of their key, by key id. They lie in two flat arrays and have a
 * mark for a timer. Each becomes a pane only when it fires, its key gets a second session, or a snapshot is taken.
 */
export class SessionBuffer {
  readonly contents: unknown[] = [];
  private readonly numbers: number[] = [];
  private readonly timers: InternalTimerService<Pane>;

  constructor(
    private readonly general: GeneralWay,
    private readonly adder: Adder,
  ) {
    this.timers = general.timers;
  }

  has(keyId: KeyId): boolean {
    return keyId < this.contents.length && this.contents[keyId] !== undefined;
  }

  begin(keyId: KeyId, start: number, end: number, value: unknown): void {
    const { numbers } = this;
    putById(this.contents, keyId, this.adder.add(undefined, value));
    while (numbers.length < WIDTH * (keyId + 1)) numbers.push(0);
    numbers[WIDTH * keyId + START] = start;
    numbers[WIDTH * keyId + END] = end;
    numbers[WIDTH * keyId + MARK] = this.timers.mark(keyId, end - 1);
  }

  /** Declines a record whose window does not overlap the session. */
  extend(keyId: KeyId, start: number, end: number, value: unknown): boolean {
    const { contents, numbers } = this;
    const at = WIDTH * keyId;
    const first = numbers[at + START];
    const last = numbers[at + END];
    if (start > last - 1 || end <= first) return false;
    const before = contents[keyId];
    const after = this.adder.add(before, value);
    if (typeof after !== "object" || after !== before) contents[keyId] = after;
    if (start >= first && end <= last) return true;
    numbers[at + START] = Math.min(start, first);
    numbers[at + END] = Math.max(end, last);
    this.timers.moveMark(numbers[at + MARK] | 0, Math.max(end, last) - 1);
    return true;
  }

  makePane(keyId: KeyId): void {
    const { numbers } = this;
    const at = WIDTH * keyId;
    const pane = this.general.panes.addAt(
      keyId,
      new TimeWindow(numbers[at + START], numbers[at + END]),
    );
    pane.contents = this.contents[keyId];
    this.contents[keyId] = undefined;
    this.timers.fillMark(numbers[at + MARK] | 0, pane, pane.time);
  }

  makePanes(): void {
    for (let keyId = 0; keyId < this.contents.length; keyId++)
      if (this.has(keyId)) this.makePane(keyId);
  }
}
