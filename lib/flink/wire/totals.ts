import type { OperatorCounts } from "../../engine/counts";
import type { JobWarning } from "../../engine/warnings";
import type { Plan, PlannedNode } from "../../graph/plan";

// Counts and warnings reach Flink's web page, and from there the client, as named totals.

export type Totals = ReadonlyMap<string, number>;

/** A warning, with what tells it from others of its code and operator. */
export interface ReportedWarning extends JobWarning {
  readonly subject?: string | undefined;
}

const FIGURES = Object.entries({
  recordsIn: "records in",
  recordsOut: "records out",
  lateRecordsDropped: "late records dropped",
  recordsFailed: "records failed",
}) as [Exclude<keyof OperatorCounts, "name" | "sideOutputs">, string][];

const SIDE_OUTPUT = "side output ";
const WARNING = "Warning ";

export function totalsOf(
  plan: Plan,
  node: PlannedNode,
  counts: OperatorCounts,
): [string, number][] {
  const prefix = prefixOf(plan, node);
  const tags = Object.entries(counts.sideOutputs);
  return [
    ...FIGURES.map(([field, label]): [string, number] => [prefix + label, counts[field]]),
    ...tags.map(([tag, count]): [string, number] => [prefix + SIDE_OUTPUT + tag, count]),
  ];
}

export function countsFrom(plan: Plan, node: PlannedNode, totals: Totals): OperatorCounts {
  const prefix = prefixOf(plan, node);
  const counts = { name: node.name } as OperatorCounts;
  for (const [field, label] of FIGURES) counts[field] = totals.get(prefix + label) ?? 0;
  counts.sideOutputs = Object.fromEntries(startingWith(prefix + SIDE_OUTPUT, totals));
  return counts;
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
