import type { JobStatus } from "../../runtime/reporting/job-status";
import { MAX_TIMESTAMP } from "../../time/timestamps";
import { describeDuration } from "../../util/describe";
import { formatRoughly, formatTime } from "./terminal";

/** Rates are taken over about this long. */
const RATE_WINDOW_MS = 5000;
const SMALLEST_BAR = 8;
const LARGEST_BAR = 30;

interface Reading {
  readonly at: number;
  readonly records: number;
  /** From 0 to 1, if all sources know their size. */
  readonly share: number | undefined;
}

/** Turns a job's status, taken again and again, into a line about its progress. */
export class Progress {
  private readonly readings: Reading[];

  constructor(status: JobStatus, now: number) {
    this.readings = [readingOf(status, now)];
  }

  /** Given a width, the line begins with a bar in the room that is left. */
  describe(status: JobStatus, now: number, width = 0): string {
    const { readings } = this;
    const latest = readingOf(status, now);
    // A restart resets the counts to those of its checkpoint.
    if (latest.records < readings.at(-1)!.records) readings.length = 0;
    readings.push(latest);
    while (readings.length > 2 && now - readings[1].at >= RATE_WINDOW_MS) readings.shift();

    const [earliest] = readings;
    const { records, share } = latest;
    const spanMs = Math.max(now - earliest.at, 1);
    const gained = (share ?? 0) - (earliest.share ?? 0);
    const watermark = watermarkOf(status);
    const text = [
      status.state === "restarting" && "restarting",
      share !== undefined && `${Math.floor(share * 100)}%`,
      gained > 0 && `${timeLeft(((1 - share!) / gained) * spanMs)} left`,
      `${formatRoughly(records)} records`,
      `${formatRoughly(((records - earliest.records) * 1000) / spanMs)}/s`,
      watermark !== undefined && `watermark ${formatTime(watermark)}`,
    ]
      .filter(Boolean)
      .join("  ");
    const room = Math.min(width - text.length - 1, LARGEST_BAR);
    if (share === undefined || room < SMALLEST_BAR) return text;
    return `${"█".repeat(Math.floor(share * room)).padEnd(room, "░")} ${text}`;
  }
}

function timeLeft(ms: number): string {
  return describeDuration(Math.ceil(ms / 1000) * 1000);
}

function readingOf({ operators, outline }: JobStatus, at: number): Reading {
  const fed = new Set(outline.edges.map(({ to }) => to));
  const sources = operators.filter(({ id }) => !fed.has(id));
  const records = sources.reduce((sum, { recordsOut }) => sum + recordsOut, 0);
  const shares = sources
    .filter(({ watermark }) => watermark !== MAX_TIMESTAMP)
    .map(({ progress }) => progress);
  // The job takes as long as its slowest source.
  const share = shares.includes(undefined) ? undefined : Math.min(1, ...(shares as number[]));
  return { at, records, share };
}

/** The lowest watermark, leaving out streams that have none yet or have ended. */
function watermarkOf({ operators }: JobStatus): number | undefined {
  const lowest = Math.min(...operators.map(({ watermark }) => watermark ?? MAX_TIMESTAMP));
  return lowest < MAX_TIMESTAMP ? lowest : undefined;
}
