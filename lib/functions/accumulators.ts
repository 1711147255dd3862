/** Gathers a value while a job runs. Those of one name are merged for the job's result. */
export interface Accumulator<V, R = V> {
  /** Takes in one more value. */
  add(value: V): void;
  /** The value so far. After merging, it is the job's result. */
  getLocalValue(): R;
  /** Takes in another operator's accumulator of the same name. */
  merge(other: Accumulator<V, R>): void;
}

/** A sum. It goes on across restarts as the job's counts do. */
export class Counter implements Accumulator<number> {
  private count: number;
  /** @internal */
  readonly initial: number;

  /** Counts on from `initial`. */
  constructor(initial = 0) {
    this.count = this.initial = initial;
  }

  /** Adds `value` to the sum. */
  add(value: number): void {
    this.count += value;
  }

  /** Adds `amount`, by default 1. */
  inc(amount = 1): void {
    this.count += amount;
  }

  /** Subtracts `amount`, by default 1. */
  dec(amount = 1): void {
    this.count -= amount;
  }

  /** The sum so far. */
  getCount(): number {
    return this.count;
  }

  getLocalValue(): number {
    return this.count;
  }

  /** Sets the sum to 0. */
  resetLocal(): void {
    this.count = 0;
  }

  merge(other: Accumulator<number>): void {
    this.count += other.getLocalValue();
  }
}

/** A `Counter`, under Flink's name. */
export class IntCounter extends Counter {}

/** A `Counter`, under Flink's name. */
export class LongCounter extends Counter {}

/** A `Counter`, under Flink's name. */
export class DoubleCounter extends Counter {}
