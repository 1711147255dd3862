import type { JobState, JobStatus, OperatorStatus } from "../runtime/reporting/job-status";
import { hasLiveWatermark } from "./history";
import { writeFamily, type Family, type Labels, type Series } from "./prometheus";
import { userFamilies } from "./user-metrics";

export const METRICS_TYPE = "text/plain; version=0.0.4";

const STATES: readonly JobState[] = [
  "starting",
  "running",
  "restarting",
  "finished",
  "cancelled",
  "failed",
];

const seconds = (ms: number | undefined): number | undefined =>
  ms === undefined ? undefined : ms / 1000;

/** A job's status in Prometheus's text format. */
export function writeMetrics(status: JobStatus): string {
  const families = [
    ...jobMetrics(status),
    ...operatorMetrics(status),
    ...checkpointMetrics(status),
    ...userFamilies(status.operators),
  ];
  return families.map((family) => writeFamily(family, status.name)).join("");
}

function jobMetrics({ state, startedAt, restarts, warnings }: JobStatus): Family[] {
  const codes = warnings.map((warning) => warning.code);
  return [
    [
      "job_state",
      "1 for the state that the job is in.",
      STATES.map((each) => [Number(each === state), { state: each }]),
    ],
    ["job_start_time_seconds", "When the job started.", [[seconds(startedAt)]]],
    ["restarts_total", "Restarts after a failure.", [[restarts]]],
    [
      "warnings",
      "Warnings that the job has given.",
      [...new Set(codes)].map((code) => [codes.filter((each) => each === code).length, { code }]),
    ],
  ];
}

function operatorMetrics({ operators }: JobStatus): Family[] {
  // Names may repeat, so the id keeps the series apart.
  const labels = ({ id, name }: OperatorStatus): Labels => ({ operator: name, operator_id: id });
  const each = (read: (operator: OperatorStatus) => number | undefined): Series[] =>
    operators.map((operator) => [read(operator), labels(operator)]);
  const tags = operators.flatMap((operator) =>
    Object.entries(operator.sideOutputs).map(([tag, count]): Series => [
      count,
      { ...labels(operator), tag },
    ]),
  );
  const lags = operators.flatMap((operator) =>
    Object.entries(operator.lag ?? {}).map(([partition, lag]): Series => [
      lag,
      { ...labels(operator), partition },
    ]),
  );
  return [
    ["records_in_total", "Records received.", each((o) => o.recordsIn)],
    ["records_out_total", "Records on the main output.", each((o) => o.recordsOut)],
    ["side_output_records_total", "Records on a side output.", tags],
    ["late_records_dropped_total", "Late records no tag took.", each((o) => o.lateRecordsDropped)],
    ["unfired_records_total", "Records whose window never fired.", each((o) => o.unfiredRecords)],
    ["records_failed_total", "Records that became dead letters.", each((o) => o.recordsFailed)],
    [
      "backpressure_seconds_total",
      "Time for which the operator made the sources wait.",
      each((o) => seconds(o.backpressureMs)),
    ],
    [
      "watermark_timestamp_seconds",
      "The watermark, from the first until event time ends.",
      each((o) => (hasLiveWatermark(o) ? seconds(o.watermark) : undefined)),
    ],
    ["state_cache_bytes", "Estimated state on the heap.", each((o) => o.state?.cacheBytes)],
    ["state_disk_bytes", "Compressed state on disk.", each((o) => o.state?.diskBytes)],
    ["state_lookups_total", "Look-ups of keys in the cache.", each((o) => o.state?.lookups)],
    ["state_misses_total", "Look-ups that read from disk.", each((o) => o.state?.misses)],
    ["source_progress_ratio", "The share of a source that is read.", each((o) => o.progress)],
    ["source_lag_records", "Offsets of a partition that wait to be read.", lags],
  ];
}

function checkpointMetrics({ checkpoints }: JobStatus): Family[] {
  const last = checkpoints?.recent.at(-1);
  return [
    ["checkpoints_completed_total", "Completed checkpoints.", [[checkpoints?.completed]]],
    ["checkpoints_failed_total", "Failed checkpoints.", [[checkpoints?.failed]]],
    ["last_checkpoint_timestamp_seconds", "When it completed.", [[seconds(last?.completedAt)]]],
    ["last_checkpoint_duration_seconds", "How long it took.", [[seconds(last?.durationMs)]]],
    ["last_checkpoint_pause_seconds", "How long records stood still.", [[seconds(last?.pauseMs)]]],
    ["last_checkpoint_size_bytes", "How large it is.", [[last?.bytes]]],
  ];
}
