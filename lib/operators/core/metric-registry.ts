import type { Counter } from "../../functions/accumulators";
import {
  METER_STEP_SECONDS,
  MeterView,
  type Gauge,
  type Histogram,
  type Meter,
  type MetricGroup,
} from "../../functions/metrics";
import { repeat, type Clock } from "../../time/clock";
import { badArgument, checkFunction, checkText } from "../../util/arguments";
import { describe, messageOf } from "../../util/describe";
import { synchronous } from "../../util/promises";
import type { Accumulators } from "./accumulators";
import type { MetricId, MetricReading, MetricValue } from "./metric-readings";

interface Metrics {
  counter: Counter;
  gauge: Gauge<unknown> | (() => unknown);
  histogram: Histogram;
  meter: Meter;
}

type Kind = keyof Metrics;

const METHODS: Record<Exclude<Kind, "counter">, readonly string[]> = {
  gauge: ["getValue"],
  histogram: ["getCount", "getStatistics"],
  meter: ["getCount", "getRate"],
};

const READERS: { [K in Kind]: (metric: Metrics[K]) => MetricValue } = {
  counter: (counter) => ({ kind: "counter", count: Number(counter.getCount()) }),
  gauge(gauge) {
    const value = synchronous(typeof gauge === "function" ? gauge() : gauge.getValue());
    if (typeof value === "string") return { kind: "gauge", value };
    const isNumeric = ["number", "bigint", "boolean"].includes(typeof value);
    return { kind: "gauge", value: isNumeric ? Number(value) : describe(value) };
  },
  histogram: (histogram) => ({
    kind: "histogram",
    count: Number(histogram.getCount()),
    values: Array.from(histogram.getStatistics().getValues(), Number),
  }),
  meter: (meter) => ({
    kind: "meter",
    count: Number(meter.getCount()),
    rate: Number(meter.getRate()),
  }),
};

interface Registered extends MetricId {
  readonly kind: Kind;
  readonly metric: unknown;
  read(): MetricValue;
}

/** The metrics that the functions of one operator have registered. */
export class MetricRegistry {
  /** By Flink's identifier, in which the value of a group follows its key. */
  private readonly registered = new Map<string, Registered>();
  private readonly meterViews = new Set<MeterView>();

  constructor(
    private readonly accumulators: Accumulators,
    private readonly clock: Clock,
  ) {}

  /** `path` and `prefix` begin the identifiers and the names of its metrics. */
  group(path = "", prefix = "", labels: MetricId["labels"] = []): MetricGroup {
    const register = <K extends Kind, M extends Metrics[K]>(
      kind: K,
      given: string,
      make: (identifier: string) => M,
    ): M => {
      // Flink also takes numbers, and a counter's name has never been checked.
      const name = kind === "counter" ? String(given) : textOf(`The name of a ${kind}`, given);
      const known = this.registered.get(path + name);
      if (known?.kind === kind) return known.metric as M;
      if (known) {
        throw new TypeError(
          `The metric "${path + name}" is a ${known.kind} already. Give the ${kind} another name.`,
        );
      }
      const metric = make(path + name);
      const read = (): MetricValue => READERS[kind](metric);
      this.registered.set(path + name, { name: prefix + name, labels, kind, metric, read });
      return metric;
    };
    return {
      counter: (name, own) => register("counter", name, (id) => this.accumulators.counter(id, own)),
      gauge: (name, gauge) =>
        register("gauge", name, (id) =>
          typeof gauge === "function" ? gauge : checked("gauge", id, gauge),
        ),
      histogram: (name, histogram) =>
        register("histogram", name, (id) => checked("histogram", id, histogram)),
      meter: (name, meter) =>
        register("meter", name, (id) => this.keepCurrent(checked("meter", id, meter))),
      addGroup: (name, value) => {
        if (value === undefined) return this.group(`${path}${name}.`, `${prefix}${name}.`, labels);
        const label = [String(name), String(value)] as const;
        return this.group(`${path}${name}.${value}.`, `${prefix}${name}.`, [...labels, label]);
      },
    };
  }

  /** `undefined` if there are none. Watching a job must not fail it, so an error is shown as text. */
  read(): MetricReading[] | undefined {
    if (this.registered.size === 0) return undefined;
    return Array.from(this.registered.values(), (metric): MetricReading => {
      const { name, labels } = metric;
      try {
        return { name, labels, ...metric.read() };
      } catch (error) {
        return { name, labels, kind: "gauge", value: `Failed: ${messageOf(error)}` };
      }
    });
  }

  private keepCurrent<M>(meter: M): M {
    const { meterViews } = this;
    if (!(meter instanceof MeterView) || meterViews.has(meter)) return meter;
    if (meterViews.size === 0)
      repeat(this.clock, 1000 * METER_STEP_SECONDS, () =>
        meterViews.forEach((view) => view.step()),
      );
    meterViews.add(meter);
    meter.start();
    return meter;
  }
}

function textOf(place: string, name: string | number): string {
  return typeof name === "number" ? String(name) : checkText(place, name);
}

function checked<M>(kind: keyof typeof METHODS, id: string, metric: M): M {
  if (typeof metric !== "object" || metric === null) {
    const example = {
      gauge: "() => value",
      histogram: "new DescriptiveStatisticsHistogram(1000)",
      meter: "new MeterView(60)",
    }[kind];
    throw badArgument(`The ${kind} "${id}"`, `a ${kind}`, metric, `Pass ${example}, for instance.`);
  }
  for (const method of METHODS[kind])
    checkFunction(`The method ${method} of ${kind} "${id}"`, Reflect.get(metric, method));
  return metric;
}
