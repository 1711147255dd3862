import { performance } from "node:perf_hooks";

const YIELD_EVERY_MS = 5;
const LARGEST_SLICE = 1024;

/** Cuts the work into slices short enough for timers, I/O and signals to get their turn. */
export class Pacer {
  private slice = 1;
  private yieldedAt = performance.now();

  /** Does a slice of work. The next is longer if this one was quick, and shorter if it was slow. */
  measure(work: (limit: number) => number): number {
    const startedAt = performance.now();
    const steps = work(this.slice);
    const elapsedMs = performance.now() - startedAt;
    if (elapsedMs > YIELD_EVERY_MS) this.slice = Math.ceil(this.slice / 2);
    else if (elapsedMs < 1 && steps === this.slice) this.slice = Math.min(steps * 2, LARGEST_SLICE);
    return steps;
  }

  shouldYield(): boolean {
    return performance.now() - this.yieldedAt >= YIELD_EVERY_MS;
  }

  yielded(): void {
    this.yieldedAt = performance.now();
  }
}
