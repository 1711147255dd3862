import type { Pace } from "../time/pace";
import { Queue } from "../util/collections/queue";
import type { Backpressure } from "./backpressure";

/** How many records an operator emits into a congested job before it pauses. Small bursts never do. */
const RECORDS_BEFORE_A_PAUSE = 1024;

/** What one operator has put off, in order. */
class Level {
  /** The last of these comes first, and all of them before the queue. */
  private readonly urgent: (() => void)[] = [];
  readonly queue = new Queue<() => void>();

  constructor(readonly index: number) {}

  get isEmpty(): boolean {
    return this.urgent.length === 0 && this.queue.length === 0;
  }

  take(): () => void {
    return this.urgent.pop() ?? this.queue.shift()!;
  }

  /** Puts the tasks of a new level ahead of its own. */
  prepend({ queue }: Level): void {
    for (const task of [...queue].reverse()) this.urgent.push(task);
  }
}

/**
 * The rest of a call that has paused for a slow sink.
 *
 * A watermark travels by direct calls, so an operator that pauses between two timers returns to
 * callers that have more to do: other readers to tell, an end to pass on, more records to emit.
 * To keep the order, the agenda stands in for the call stack. While an operator has work on it, that
 * operator and all before it in the plan are held: what they emit joins the agenda too. Callers
 * come earlier in the plan than those they call, so working from the highest index down makes the
 * calls in the order in which they would have come without the pause.
 *
 * Operators after the highest index run freely, which is how the congestion ends. Until the agenda
 * is empty, no source is read and no snapshot is taken.
 */
export class Agenda {
  /** Told when the agenda gets its first task, and when it has done its last. */
  onBusy: (isBusy: boolean) => void = () => {};
  isBusy = false;
  /** By rising index. The level whose task is running is not among them. */
  private readonly levels: Level[] = [];
  private highest = -Infinity;

  constructor(private readonly backpressure: Backpressure) {}

  holds(index: number): boolean {
    return index <= this.highest;
  }

  /** The task must not throw. */
  add(index: number, task: () => void): void {
    this.levelAt(index).queue.push(task);
    if (!this.isBusy) void this.work();
  }

  /** `guard` wraps a task as it is put off, and `emitted` counts the operator's records. */
  paceOf(index: number, guard: (task: () => void) => () => void, emitted: () => number): Pace {
    let pausesAt: number | undefined;
    const later = (task: () => void): void => this.add(index, guard(task));
    return {
      later,
      isHeld: () => this.holds(index),
      inTurn: (task) => (this.holds(index) ? later(task) : task()),
      mustPause: () => {
        if (this.holds(index)) return true;
        if (!this.backpressure.isCongestedAfter(index)) {
          pausesAt = undefined;
          return false;
        }
        return emitted() >= (pausesAt ??= emitted() + RECORDS_BEFORE_A_PAUSE);
      },
    };
  }

  private async work(): Promise<void> {
    const { backpressure, levels } = this;
    const release = backpressure.hold();
    this.onBusy((this.isBusy = true));
    // The callers must return first.
    await Promise.resolve();
    while (levels.length > 0 && !backpressure.stopped) {
      if (backpressure.isCongestedAfter(this.highest)) await backpressure.changed();
      else this.runNext();
    }
    this.onBusy((this.isBusy = false));
    backpressure.noteStall();
    release();
  }

  private runNext(): void {
    const { levels } = this;
    const level = levels.pop()!;
    const place = levels.length;
    this.highest = levels.at(-1)?.index ?? -Infinity;
    level.take()();
    if (!level.isEmpty) {
      const isContinued = levels[place]?.index === level.index;
      if (isContinued) level.prepend(levels[place]);
      levels.splice(place, Number(isContinued), level);
      this.highest = levels.at(-1)!.index;
    }
    // An operator that was held may be what the next level waits for.
    this.backpressure.wake();
  }

  private levelAt(index: number): Level {
    const { levels } = this;
    let place = levels.length;
    while (place > 0 && levels[place - 1].index >= index) place--;
    if (levels[place]?.index !== index) levels.splice(place, 0, new Level(index));
    this.highest = levels.at(-1)!.index;
    return levels[place];
  }
}
