import type { Plan, PlannedNode } from "../../graph/plan";
import type { OperatorCounts } from "../../runtime/reporting/job-client";
import { table } from "./terminal";
import { formatCount } from "./units";

/** Where the records went. `counts` are in the order of the plan. */
export function countsTable({ nodes }: Plan, counts: readonly OperatorCounts[]): string[] {
  const rows = counts.flatMap((each, rank) => rowsOf(nodes[rank], each));
  return table([["Operator", "In", "Out"], ...rows], [1, 2]);
}

function rowsOf({ inputs, outputs, declared }: PlannedNode, counts: OperatorCounts): string[][] {
  const { name, recordsIn, recordsOut, sideOutputs, lateRecordsDropped, counters = {} } = counts;
  const isRead = (id: string): boolean => outputs.some(({ tag }) => tag === id);
  const detail = (label: string, count: number, note = ""): string[] => [
    `  ${label}`,
    "",
    formatCount(count),
    note,
  ];
  return [
    [
      name,
      inputs.length === 0 ? "" : formatCount(recordsIn),
      declared.spec.kind === "sink" ? "" : formatCount(recordsOut),
    ],
    ...Object.entries(sideOutputs).map(([id, count]) =>
      detail(`tag "${id}"`, count, isRead(id) ? "" : "unread"),
    ),
    ...(lateRecordsDropped > 0 ? [detail("late", lateRecordsDropped, "dropped")] : []),
    ...Object.entries(counters).map(([counter, count]) => detail(`counter "${counter}"`, count)),
  ];
}
