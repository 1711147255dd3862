import type { Plan, PlannedNode } from "../../../graph/plan";
import { summaryOf, type MetricReading } from "../../../operators/core/metric-readings";
import type { OperatorCounts } from "../../../runtime/reporting/job-client";
import type { JobWarning } from "../../../runtime/reporting/warnings";

// Counts and warnings reach Flink's web page, and from there the client, as named totals.

/** What a total is, numbered as in StageCounts.java. */
export const TotalKind = {
  COUNT: 0,
  /** A user's counter, which may hold fractions. */
  SUM: 1,
  /** Its name is all that matters, and it is no metric. */
  NOTE: 2,
  /** Only a metric, which is neither summed nor saved. Its groups' keys and values come before its name. */
  GAUGE: 3,
} as const;
export type TotalKind = (typeof TotalKind)[keyof typeof TotalKind];

export type Total = readonly [name: string, value: number, kind: TotalKind];

export type Totals = ReadonlyMap<string, number>;

/** A warning, with what tells it from others of its code and operator. */
export interface ReportedWarning extends JobWarning {
  readonly subject?: string | undefined;
}

const FIGURES = [
  ["recordsIn", "records in"],
  ["recordsOut", "records out"],
  ["lateRecordsDropped", "late records dropped"],
  ["recordsFailed", "records failed"],
] as const;

/** Those that are left out while they are 0. */
const RARE_FIGURES = [
  ["unfiredRecords", "unfired records"],
  ["unfiredTimers", "unfired timers"],
] as const;

const SIDE_OUTPUT = "side output ";
const COUNTER = "counter ";
const WARNING = "Warning ";

export function totalsOf(plan: Plan, node: PlannedNode, counts: OperatorCounts): Total[] {
  const prefix = prefixOf(plan, node);
  const each = (label: string, values: object, kind: TotalKind) =>
    Object.entries(values).map(([name, value]): Total => [prefix + label + name, value, kind]);
  return [
    ...FIGURES.map(([field, label]): Total => [prefix + label, counts[field], TotalKind.COUNT]),
    ...RARE_FIGURES.flatMap(([field, label]): Total[] =>
      counts[field] ? [[prefix + label, counts[field], TotalKind.COUNT]] : [],
    ),
    ...each(SIDE_OUTPUT, counts.sideOutputs, TotalKind.COUNT),
    ...each(COUNTER, counts.counters ?? {}, TotalKind.SUM),
  ];
}

/** The parts of a gauge's name are joined by NUL. */
export function gaugesOf(plan: Plan, node: PlannedNode, reading: MetricReading): Total[] {
  const title = `${prefixOf(plan, node)}${reading.kind} ${reading.name}`;
  return figuresOf(reading).map(([ending, value]) => {
    const parts = [...reading.labels.flat(), title + ending];
    return [parts.map((part) => part.replaceAll("\0", " ")).join("\0"), value, TotalKind.GAUGE];
  });
}

function figuresOf(reading: MetricReading): (readonly [ending: string, value: number])[] {
  switch (reading.kind) {
    case "counter":
      // It is among the totals already, but without its labels.
      return reading.labels.length > 0 ? [["", reading.count]] : [];
    case "gauge":
      return typeof reading.value === "number" ? [["", reading.value]] : [];
    case "meter":
      return Object.entries({ " count": reading.count, " rate": reading.rate });
    case "histogram": {
      const { min, mean, max, quantiles } = summaryOf(reading.values);
      return [
        ...Object.entries({ " count": reading.count, " min": min, " mean": mean, " max": max }),
        ...quantiles.map(
          ([at, value]) => [` p${String(at).slice(2).padEnd(2, "0")}`, value] as const,
        ),
      ];
    }
  }
}

export function countsFrom(plan: Plan, node: PlannedNode, totals: Totals): OperatorCounts {
  const prefix = prefixOf(plan, node);
  const counts = { name: node.name } as OperatorCounts;
  for (const [field, label] of FIGURES) counts[field] = totals.get(prefix + label) ?? 0;
  for (const [field, label] of RARE_FIGURES)
    if (totals.get(prefix + label)) counts[field] = totals.get(prefix + label);
  counts.sideOutputs = Object.fromEntries(startingWith(prefix + SIDE_OUTPUT, totals));
  const counters = startingWith(prefix + COUNTER, totals);
  return counters.length > 0 ? { ...counts, counters: Object.fromEntries(counters) } : counts;
}

export function nameOfWarning(warning: ReportedWarning): string {
  return WARNING + JSON.stringify(warning);
}

export function warningsFrom(totals: Totals): ReportedWarning[] {
  const found = startingWith(`${WARNING}{"`, totals);
  return found.map(([rest]) => JSON.parse(`{"${rest}`) as ReportedWarning);
}

function prefixOf({ nodes }: Plan, node: PlannedNode): string {
  const isShared = nodes.some((other) => other !== node && other.name === node.name);
  return isShared ? `${node.name} (${node.id}): ` : `${node.name}: `;
}

function startingWith(prefix: string, totals: Totals): [rest: string, total: number][] {
  return [...totals]
    .filter(([name]) => name.startsWith(prefix))
    .map(([name, total]) => [name.slice(prefix.length), total]);
}
