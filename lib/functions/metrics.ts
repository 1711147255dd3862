import { badArgument, checkInteger, checkNumber } from "../util/arguments";
import { Counter } from "./accumulators";

/**
 * An operator's own metrics, for the dashboard and Prometheus. Asking again for a name gives the
 * metric that was registered first.
 *
 * @example
 * ```ts
 * class Measuring extends RichMapFunction<number, number> {
 *   private readonly sizes = new DescriptiveStatisticsHistogram(1000);
 *
 *   override open() {
 *     this.getRuntimeContext().getMetricGroup().histogram("sizes", this.sizes);
 *   }
 *
 *   map(size: number) {
 *     this.sizes.update(size);
 *     return size;
 *   }
 * }
 * ```
 */
export interface MetricGroup {
  /** The counter of this name. If there is none yet, it is `own` or a new one. It is also in the job's result. */
  counter(name: string, own?: Counter): Counter;
  /** Shows a value, which is asked for whenever the metrics are read. */
  gauge<G extends Gauge<unknown> | (() => unknown)>(name: string, gauge: G): G;
  /** Shows how values are distributed. */
  histogram<H extends Histogram>(name: string, histogram: H): H;
  /** Shows how often something happens. */
  meter<M extends Meter>(name: string, meter: M): M;
  /**
   * A group whose metrics' names start with this name and a dot. With a `value`, each value has
   * metrics of its own, which Prometheus tells apart by a label of that name.
   */
  addGroup(name: string, value?: string | number): MetricGroup;
}

/** Gives a value on demand. It is called between records, with no key selected. */
export interface Gauge<T> {
  /** Prometheus takes numbers and booleans. The dashboard also shows text. */
  getValue(): T;
}

/** Measures how values are distributed. */
export interface Histogram {
  /** Records a value. */
  update(value: number): void;
  /** How many values have ever been recorded. */
  getCount(): number;
  /** Describes the values that it keeps now. */
  getStatistics(): HistogramStatistics;
}

/** Describes a sample of values. With none, all but `size` and `getValues` give `NaN`. */
export interface HistogramStatistics {
  /** The value below which this share of the values lies: 0.5 for the median. */
  getQuantile(quantile: number): number;
  /** The values themselves. */
  getValues(): number[];
  /** How many values there are. */
  size(): number;
  /** Their average. */
  getMean(): number;
  /** Their standard deviation, as of a sample. */
  getStdDev(): number;
  /** The greatest. */
  getMax(): number;
  /** The least. */
  getMin(): number;
}

/** Measures how often something happens. */
export interface Meter {
  /** Records one event, or `count` of them. */
  markEvent(count?: number): void;
  /** Events per second. */
  getRate(): number;
  /** How many events there have been. */
  getCount(): number;
}

/** A `Counter`, under the name that Flink's metrics use. */
export class SimpleCounter extends Counter {}

/** A histogram of the latest values. */
export class DescriptiveStatisticsHistogram implements Histogram {
  private readonly window: number[] = [];
  private count = 0;

  /** Keeps the last `windowSize` values. */
  constructor(private readonly windowSize: number) {
    checkInteger("The window size of a histogram", windowSize, 1);
  }

  /** Records a value, in place of the oldest once the window is full. */
  update(value: number): void {
    checkNumber("A value of a histogram", value);
    this.window[this.count++ % this.windowSize] = value;
  }

  /** How many values have ever been recorded. */
  getCount(): number {
    return this.count;
  }

  /** Describes the values in the window now. */
  getStatistics(): HistogramStatistics {
    return statisticsOf(this.window);
  }
}

/** @internal */
export function statisticsOf(sample: readonly number[]): HistogramStatistics {
  const values = Float64Array.from(sample);
  const { length } = values;
  let inOrder: Float64Array | undefined;
  const at = (rank: number): number =>
    (inOrder ??= values.slice().sort())[Math.min(Math.max(rank, 1), length) - 1] ?? NaN;
  const getMean = (): number => values.reduce((sum, value) => sum + value, 0) / length;
  return {
    getMean,
    size: () => length,
    getValues: () => Array.from(values),
    getMin: () => at(1),
    getMax: () => at(length),
    getStdDev() {
      if (length < 2) return length === 0 ? NaN : 0;
      const mean = getMean();
      return Math.sqrt(values.reduce((sum, value) => sum + (value - mean) ** 2, 0) / (length - 1));
    },
    // As in Flink, which uses the default estimate of Apache Commons Math.
    getQuantile(quantile) {
      if (!(quantile >= 0 && quantile <= 1))
        throw badArgument("A quantile", "a number from 0 to 1", quantile, "The median is 0.5.");
      const position = quantile * (length + 1);
      const rank = Math.floor(position);
      return at(rank) + (position - rank) * (at(rank + 1) - at(rank));
    },
  };
}

/** @internal */
export const METER_STEP_SECONDS = 5;

/** A meter of the average rate over a span of time. As in Flink, the rate is renewed every five seconds. */
export class MeterView implements Meter {
  private readonly counter: Counter;
  private readonly steps: number;
  /** The count at each step of the span, oldest first. */
  private counts: number[] = [];

  /** Measures over this many seconds, rounded down to a multiple of five. Default 60. */
  constructor(timeSpanInSeconds?: number);
  /** Measures how fast a counter grows. */
  constructor(counter: Counter, timeSpanInSeconds?: number);
  constructor(first?: Counter | number, second?: number) {
    this.counter = first instanceof Counter ? first : new Counter();
    const seconds = (first instanceof Counter ? second : first) ?? 60;
    checkInteger("The time span of a MeterView, in seconds,", seconds, 1);
    this.steps = Math.max(Math.floor(seconds / METER_STEP_SECONDS), 1);
    this.start();
  }

  /** Adds to its counter. */
  markEvent(count = 1): void {
    this.counter.inc(count);
  }

  /** The count of its counter. */
  getCount(): number {
    return this.counter.getCount();
  }

  /** Events per second over the whole span, also while the job is younger than that. */
  getRate(): number {
    return (this.counts.at(-1)! - this.counts[0]) / (this.steps * METER_STEP_SECONDS);
  }

  /**
   * Measures from now on. What a counter brings along from before a restart did not happen just now.
   * @internal
   */
  start(): void {
    this.counts = [this.getCount()];
  }

  /** @internal */
  step(): void {
    if (this.counts.push(this.getCount()) > this.steps + 1) this.counts.shift();
  }
}
