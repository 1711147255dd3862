// Users' metrics as plain data, which can cross to another thread and be summed there.
import { statisticsOf } from "../../functions/metrics";

export interface MetricId {
  /** With the names of its groups, joined by dots. */
  readonly name: string;
  /** The keys and values of its groups. */
  readonly labels: readonly (readonly [key: string, value: string])[];
}

export type MetricValue =
  | { readonly kind: "counter"; readonly count: number }
  | { readonly kind: "gauge"; readonly value: number | string }
  | { readonly kind: "meter"; readonly count: number; readonly rate: number }
  /** Quantiles cannot be summed, so it has the values themselves. */
  | { readonly kind: "histogram"; readonly count: number; readonly values: readonly number[] };

export type MetricReading = MetricId & MetricValue;

/** The same that Flink reports. */
const QUANTILES = [0.5, 0.75, 0.95, 0.98, 0.99, 0.999];

export interface HistogramSummary {
  readonly min: number;
  readonly mean: number;
  readonly max: number;
  readonly quantiles: readonly (readonly [quantile: number, value: number])[];
}

export function summaryOf(values: readonly number[]): HistogramSummary {
  const statistics = statisticsOf(values);
  return {
    min: statistics.getMin(),
    mean: statistics.getMean(),
    max: statistics.getMax(),
    quantiles: QUANTILES.map((quantile) => [quantile, statistics.getQuantile(quantile)]),
  };
}

/** The metrics of an operator, from those of its instances. `undefined` if there are none. */
export function sumMetrics(
  instances: readonly (readonly MetricReading[] | undefined)[],
): MetricReading[] | undefined {
  const sums = new Map<string, MetricReading>();
  for (const reading of instances.flatMap((readings) => readings ?? [])) {
    const id = JSON.stringify([reading.kind, reading.name, reading.labels]);
    const earlier = sums.get(id);
    sums.set(id, earlier ? { ...reading, ...sum(earlier, reading) } : reading);
  }
  return sums.size > 0 ? [...sums.values()] : undefined;
}

/** Both are of one kind. Of gauges that give text, the first such stands. */
function sum(a: MetricValue, other: MetricValue): MetricValue {
  switch (a.kind) {
    case "counter":
      return { ...a, count: a.count + (other as typeof a).count };
    case "gauge": {
      const b = other as typeof a;
      if (typeof a.value === "string") return a;
      return typeof b.value === "string" ? b : { ...a, value: a.value + b.value };
    }
    case "meter": {
      const b = other as typeof a;
      return { ...a, count: a.count + b.count, rate: a.rate + b.rate };
    }
    case "histogram": {
      const b = other as typeof a;
      return { ...a, count: a.count + b.count, values: a.values.concat(b.values) };
    }
  }
}
