import type { JobStatus, OperatorStatus } from "../runtime/reporting/job-status";
import { MAX_TIMESTAMP } from "../time/timestamps";

const MAX_POINTS = 300;
/** Rates over less time than this are mostly noise. */
const MIN_INTERVAL_MS = 250;

/** The whole job over one interval. */
export interface HistoryPoint {
  readonly time: number;
  /** Records a second, from all sources. */
  readonly rate: number;
  /** The lowest watermark among the operators whose event time has begun and not ended. */
  readonly watermark: number | undefined;
  /** The largest of the operators' figures. */
  readonly backpressure: number;
}

/** One operator over the latest interval. */
export interface Activity {
  readonly id: string;
  /** Records a second that it read. */
  readonly rate: number;
  /** The share of the time for which it made the sources wait, from 0 to 1. */
  readonly backpressure: number;
}

export const hasLiveWatermark = ({ watermark }: OperatorStatus): boolean =>
  watermark !== undefined && watermark < MAX_TIMESTAMP;

/** Turns a job's running totals into rates, and remembers the last few minutes of them. */
export class History {
  readonly points: HistoryPoint[] = [];
  activity: readonly Activity[] = [];
  private previous: { time: number; operators: Map<string, OperatorStatus> } | undefined;

  record({ outline, operators }: JobStatus, time: number): void {
    const previous = this.previous;
    if (previous && Math.abs(time - previous.time) < MIN_INTERVAL_MS) return;
    this.previous = { time, operators: new Map(operators.map((each) => [each.id, { ...each }])) };
    if (!previous || time < previous.time) return;

    const elapsedMs = time - previous.time;
    const sources = new Set(operators.map(({ id }) => id));
    for (const { to } of outline.edges) sources.delete(to);
    this.activity = operators.map((operator) => {
      const before = previous.operators.get(operator.id);
      // A restart can take totals back.
      const growth = (total: "recordsIn" | "recordsOut" | "backpressureMs"): number =>
        Math.max(0, operator[total] - (before?.[total] ?? 0)) / elapsedMs;
      return {
        id: operator.id,
        rate: 1000 * growth(sources.has(operator.id) ? "recordsOut" : "recordsIn"),
        backpressure: Math.min(1, growth("backpressureMs")),
      };
    });

    const watermarks = operators.filter(hasLiveWatermark).map((each) => each.watermark!);
    this.points.push({
      time,
      rate: this.activity.reduce((sum, { id, rate }) => (sources.has(id) ? sum + rate : sum), 0),
      watermark: watermarks.length > 0 ? Math.min(...watermarks) : undefined,
      backpressure: Math.max(0, ...this.activity.map((each) => each.backpressure)),
    });
    if (this.points.length > MAX_POINTS) this.points.shift();
  }
}
