import type { Timers } from "../../state/timers/timers";
import { TimeWindow } from "../../windows/window";
import type { Pane } from "./pane";
import { put } from "./rows";
import type { Adder, GeneralWay } from "./shortcut";

/** The numbers of one draft, side by side. */
const [START, END, MARK, WIDTH] = [0, 1, 2, 3];

/**
 * Sessions that are the only one of their key, by its row. They lie in two flat arrays and have a
 * mark for a timer. Each becomes a pane only when it fires, gets a neighbour, or someone has to see it.
 */
export class SessionDrafts {
  readonly contents: unknown[] = [];
  private readonly numbers: number[] = [];
  private readonly timers: Timers<Pane>;

  constructor(
    private readonly general: GeneralWay,
    private readonly adder: Adder,
  ) {
    this.timers = general.timers;
  }

  has(row: number): boolean {
    return row < this.contents.length && this.contents[row] !== undefined;
  }

  begin(row: number, start: number, end: number, value: unknown): void {
    const { numbers } = this;
    put(this.contents, row, this.adder.add(undefined, value));
    while (numbers.length < WIDTH * (row + 1)) numbers.push(0);
    numbers[WIDTH * row + START] = start;
    numbers[WIDTH * row + END] = end;
    numbers[WIDTH * row + MARK] = this.timers.mark(row, end - 1);
  }

  /** Declines a record whose window does not overlap the draft. */
  extend(row: number, start: number, end: number, value: unknown): boolean {
    const { contents, numbers } = this;
    const at = WIDTH * row;
    const first = numbers[at + START];
    const last = numbers[at + END];
    if (start > last - 1 || end <= first) return false;
    const before = contents[row];
    const after = this.adder.add(before, value);
    if (typeof after !== "object" || after !== before) contents[row] = after;
    if (start >= first && end <= last) return true;
    numbers[at + START] = Math.min(start, first);
    numbers[at + END] = Math.max(end, last);
    this.timers.moveMark(numbers[at + MARK] | 0, Math.max(end, last) - 1);
    return true;
  }

  makePane(row: number): void {
    const { numbers } = this;
    const at = WIDTH * row;
    const pane = this.general.panes.addAt(
      row,
      new TimeWindow(numbers[at + START], numbers[at + END]),
    );
    pane.contents = this.contents[row];
    this.contents[row] = undefined;
    this.timers.fillMark(numbers[at + MARK] | 0, pane, pane.time);
  }

  makePanes(): void {
    for (let row = 0; row < this.contents.length; row++) if (this.has(row)) this.makePane(row);
  }
}
