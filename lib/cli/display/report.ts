import { resolve, sep } from "node:path";
import type { Plan, PlannedNode } from "../../graph/plan";
import type { OperatorCounts } from "../../runtime/reporting/job-client";
import type { JobStatus } from "../../runtime/reporting/job-status";
import { describeDuration, messageOf, printable } from "../../util/describe";
import { Progress } from "./progress";
import { StatusLine } from "./status-line";
import { formatCount, say, table } from "./terminal";

const REDRAW_EVERY_MS = 200;
const LOG_EVERY_MS = 5000;

interface Followed {
  readonly status: () => JobStatus;
  readonly progress: Progress;
}

export interface JobReport {
  /** `outcome` completes the sentence "The job ...". */
  end(outcome: string, counts?: readonly OperatorCounts[]): void;
}

/** What the command says about a script's jobs, all on standard error. */
export class Report {
  private readonly followed = new Set<Followed>();
  private line: StatusLine | undefined = undefined;
  private ticker: NodeJS.Timeout | undefined = undefined;

  constructor(private readonly quiet: boolean) {}

  follow(plan: Plan, status: (() => JobStatus) | undefined): JobReport {
    if (this.quiet) return { end() {} };
    const startedAt = performance.now();
    const job = status && { status, progress: new Progress(status(), startedAt) };
    if (job) this.show(job);
    return {
      end: (outcome, counts = status?.().operators) => {
        if (job) this.followed.delete(job);
        const took = describeDuration(performance.now() - startedAt);
        say(`Job "${printable(plan.name)}" ${outcome} after ${took}.`);
        if (counts) process.stderr.write(`${countsTable(plan, counts).join("\n")}\n`);
      },
    };
  }

  /** The message, and where the user's code threw. */
  failure(error: unknown): void {
    const { cause = error } = (error ?? {}) as { cause?: unknown };
    const frames = String((cause as Error | null)?.stack)
      .split("\n")
      .filter((line) => /^ {4}at .*:\d+:\d+\)?$/.test(line) && !isOurs(line));
    say([messageOf(error), ...frames].join("\n"));
  }

  /** Takes the progress off the screen. */
  close(): void {
    clearInterval(this.ticker);
    this.line?.erase();
  }

  private show(job: Followed): void {
    this.followed.add(job);
    if (this.ticker) return;
    if (StatusLine.isPossible()) this.line = new StatusLine();
    const intervalMs = this.line ? REDRAW_EVERY_MS : LOG_EVERY_MS;
    this.ticker = setInterval(() => this.draw(), intervalMs).unref();
  }

  private draw(): void {
    const { line, followed } = this;
    const texts = Array.from(followed, (job) => {
      const status = job.status();
      const width = followed.size === 1 ? line?.width : undefined;
      const text = job.progress.describe(status, performance.now(), width);
      return followed.size === 1 ? text : `${printable(status.name)}: ${text}`;
    });
    if (!line) for (const text of texts) say(text);
    else if (texts.length > 0) line.show(texts.join(" | "));
  }
}

/** A frame of ours lies in dist/, or in lib/ once a source map has been applied to it. */
const OUR_FOLDERS = ["dist", "lib"].map((name) => resolve(__dirname, "../../..", name) + sep);

function isOurs(frame: string): boolean {
  return OUR_FOLDERS.some((folder) => frame.includes(folder)) || /[( ]node:/.test(frame);
}

/** Where the records went. `counts` are in the order of the plan. */
function countsTable({ nodes }: Plan, counts: readonly OperatorCounts[]): string[] {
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
    ...(counts.unfiredRecords ? [detail("in windows", counts.unfiredRecords, "never fired")] : []),
    ...(counts.unfiredTimers ? [detail("timers", counts.unfiredTimers, "never fired")] : []),
    ...Object.entries(counters).map(([counter, count]) => detail(`counter "${counter}"`, count)),
  ];
}
