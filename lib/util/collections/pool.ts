/** Enough for the timers or windows that end together in a large job, at some 30 MB. */
const MOST_SPARES = 250_000;

/**
 * Objects to use again. Those that live as long as a window would otherwise each be copied twice by
 * the garbage collector, which took a fifth of a keyed job's time.
 */
export class Pool<T> {
  private readonly spares: (T | undefined)[] = [];
  private count = 0;

  take(): T | undefined {
    if (this.count === 0) return undefined;
    const spare = this.spares[--this.count];
    this.spares[this.count] = undefined;
    return spare;
  }

  /** Nothing else may refer to it any more. */
  give(spare: T): void {
    if (this.count < MOST_SPARES) this.spares[this.count++] = spare;
  }
}
