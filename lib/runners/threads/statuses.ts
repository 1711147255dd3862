import { sumOfCounts } from "../../checkpoints/history";
import type { Plan } from "../../graph/plan";
import { sumMetrics } from "../../operators/core/metric-readings";
import type { OperatorStatus } from "../../runtime/reporting/job-status";
import { unstartedStatusOf } from "../embedded/execution";

/** Each operator's status over all threads: counts are added, and its time is the slowest instance's. */
export function sumOfStatuses(
  { nodes }: Plan,
  reports: readonly (readonly OperatorStatus[])[],
): OperatorStatus[] {
  const sums = sumOfCounts(
    reports.map(
      (report) => new Map(report.map((each) => [each.id, { ...each, metrics: undefined }])),
    ),
  );
  return nodes.map((node) => {
    const instances = reports.flat().filter(({ id }) => id === node.id);
    if (instances.length === 0) return unstartedStatusOf(node);
    const watermark = Math.min(...instances.map((each) => each.watermark ?? -Infinity));
    const shares = instances.flatMap(({ progress }) => progress ?? []);
    return {
      ...(sums.get(node.id) as OperatorStatus),
      watermark: watermark === -Infinity ? undefined : watermark,
      backpressureMs: Math.max(...instances.map(({ backpressureMs }) => backpressureMs)),
      progress: shares.length > 0 ? shares.reduce((a, b) => a + b) / shares.length : undefined,
      metrics: sumMetrics(instances.map(({ metrics }) => metrics)),
    };
  });
}
