// The metrics that users' functions register, for Prometheus and for the page.
import { summaryOf, type MetricId, type MetricReading } from "../operators/core/metric-readings";
import type { OperatorStatus } from "../runtime/reporting/job-status";
import type { Family, FamilyType, Labels, Series } from "./prometheus";

const OUR_LABELS = ["job_name", "operator", "operator_id", "quantile", "le", "job", "instance"];

export function userFamilies(operators: readonly OperatorStatus[]): Family[] {
  const families = new Map<string, [string, string, Series[], FamilyType]>();
  const taken = new Set<string>();
  for (const { id, name: operator, metrics = [] } of operators) {
    for (const reading of metrics) {
      const labels = { operator, operator_id: id, ...labelsOf(reading) };
      for (const [ending, type, series] of partsOf(reading, labels)) {
        // Prometheus allows few characters, so two names can come out alike. Their series must not.
        const source = [reading.kind, reading.name, reading.labels.map(([key]) => key), ending];
        const key = JSON.stringify(source);
        if (!families.has(key)) {
          const namesFor = (stem: string): string[] =>
            type === "summary" ? [stem, `${stem}_count`, `${stem}_sum`] : [stem + ending];
          const stem = firstFree(`user_${plain(reading.name)}`, (each) =>
            namesFor(each).some((name) => taken.has(name)),
          );
          for (const name of namesFor(stem)) taken.add(name);
          families.set(key, [stem + ending, `A ${reading.kind} of the job's own.`, [], type]);
        }
        families.get(key)![2].push(...series);
      }
    }
  }
  return [...families.values()];
}

function partsOf(
  reading: MetricReading,
  labels: Labels,
): [ending: string, type: FamilyType, series: Series[]][] {
  switch (reading.kind) {
    case "counter":
      return [["_total", "counter", [[reading.count, labels]]]];
    case "gauge":
      return [["", "gauge", typeof reading.value === "number" ? [[reading.value, labels]] : []]];
    case "meter":
      return [
        ["_total", "counter", [[reading.count, labels]]],
        ["_per_second", "gauge", [[reading.rate, labels]]],
      ];
    case "histogram": {
      const series = summaryOf(reading.values).quantiles.map(([quantile, value]): Series => [
        value,
        { ...labels, quantile: String(quantile) },
      ]);
      return [["", "summary", [...series, [reading.count, labels, "_count"]]]];
    }
  }
}

function labelsOf({ labels }: MetricId): Labels {
  const own = new Map<string, string>();
  for (const [key, value] of labels) {
    const name = plain(key);
    const isAllowed = /^[a-z]/i.test(name) && !OUR_LABELS.includes(name);
    own.set(
      firstFree(isAllowed ? name : `user_${name}`, (each) => own.has(each)),
      value,
    );
  }
  return Object.fromEntries(own);
}

const plain = (name: string): string => name.replace(/\W/g, "_");

function firstFree(name: string, isTaken: (name: string) => boolean): string {
  let free = name;
  for (let number = 2; isTaken(free); number++) free = `${name}_${number}`;
  return free;
}

/** A reading for the page, which gets no histogram's values, and for which JSON has no `Infinity`. */
export function shownMetric(reading: MetricReading): object {
  if (reading.kind === "gauge") return { ...reading, value: shown(reading.value) };
  const count = shown(reading.count);
  if (reading.kind === "counter") return { ...reading, count };
  if (reading.kind === "meter") return { ...reading, count, rate: shown(reading.rate) };
  const { values, ...rest } = reading;
  if (values.length === 0) return { ...rest, count };
  const { min, mean, max, quantiles } = summaryOf(values);
  const summary = {
    min: shown(min),
    mean: shown(mean),
    max: shown(max),
    quantiles: quantiles.map((pair) => pair.map(shown)),
  };
  return { ...rest, count, summary };
}

const shown = (figure: number | string): number | string =>
  Number.isFinite(figure) ? figure : String(figure);
