import type { Clock } from "../time/clock";

/**
 * Says whether records may enter the job, and wakes those who wait for something to change.
 * One congested operator pauses all sources: the slowest branch sets the pace.
 */
export class Backpressure {
  /** Sources look at this before each record. */
  paused = false;
  stopped = false;
  /** When each congested operator became so, by index. */
  private readonly congestedSince = new Map<number, number>();
  private readonly pastCongestionMs = new Map<number, number>();
  private furthestCongested = -1;
  private holds = 0;
  private resumedAt = -Infinity;
  private nextChange: { promise: Promise<void>; resolve: () => void } | undefined = undefined;

  constructor(private readonly clock: Clock) {}

  setCongested(index: number, congested: boolean): void {
    if (congested === this.congestedSince.has(index)) return;
    if (congested) {
      this.congestedSince.set(index, this.clock.now());
    } else {
      this.pastCongestionMs.set(index, this.congestionMs(index));
      this.congestedSince.delete(index);
      this.resumedAt = this.clock.now();
    }
    this.furthestCongested = Math.max(-1, ...this.congestedSince.keys());
    this.update();
  }

  /** An operator waits only for those after it in the plan, so one of them can always go on. */
  isCongestedAfter(index: number): boolean {
    return this.furthestCongested > index;
  }

  congestionMs(index: number): number {
    const since = this.congestedSince.get(index);
    return (
      (this.pastCongestionMs.get(index) ?? 0) + (since === undefined ? 0 : this.clock.now() - since)
    );
  }

  /** Pauses the sources until the returned function is called, once. */
  hold(): () => void {
    this.holds++;
    this.update();
    return () => {
      this.holds--;
      this.update();
    };
  }

  /** The whole process has just been held up by something outside the dataflow. */
  noteStall(): void {
    this.resumedAt = this.clock.now();
  }

  /** The last moment at which the sources were paused. Past holds do not count: each checkpoint has one. */
  pausedAt(): number {
    return this.paused ? this.clock.now() : this.resumedAt;
  }

  stop(): void {
    this.stopped = true;
    this.update();
  }

  /** Resolves at the next `wake`. */
  changed(): Promise<void> {
    if (this.nextChange === undefined) {
      let resolve!: () => void;
      const promise = new Promise<void>((given) => (resolve = given));
      this.nextChange = { promise, resolve };
    }
    return this.nextChange.promise;
  }

  /** Resolves once the condition holds, or the attempt has stopped. */
  async until(condition: () => boolean): Promise<void> {
    while (!this.stopped && !condition()) await this.changed();
  }

  wake(): void {
    this.nextChange?.resolve();
    this.nextChange = undefined;
  }

  private update(): void {
    this.paused = this.stopped || this.holds > 0 || this.congestedSince.size > 0;
    this.wake();
  }
}
