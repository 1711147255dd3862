import type { ServerResponse } from "node:http";
import type { JobMonitor, JobStatus, SampledRecord } from "../runtime/reporting/job-status";
import { MAX_TIMESTAMP } from "../time/timestamps";
import { History } from "./history";
import { findBranches, type Branch } from "./river/branches";
import { GraphLayout } from "./river/graph-layout";
import { shownMetric } from "./user-metrics";

const FRAME_INTERVAL_MS = 1000;

/** Sends open pages a frame a second, as server-sent events. With none open it only keeps history. */
export class Feed {
  private readonly pages = new Set<ServerResponse>();
  private readonly history = new History();
  private readonly layout = new GraphLayout();
  private samples = new Map<string, readonly SampledRecord[]>();
  private timer: NodeJS.Timeout | undefined;

  constructor(private readonly monitor: JobMonitor) {}

  start(): void {
    this.publish(false);
    this.timer = setInterval(() => this.publish(false), FRAME_INTERVAL_MS).unref();
  }

  subscribe(page: ServerResponse): void {
    page.write(this.frame(this.monitor.status(), false));
    this.pages.add(page);
    page.on("close", () => this.pages.delete(page));
  }

  /** A branch's latest records, as of the last frame. */
  records(branchId: string): readonly SampledRecord[] {
    return this.samples.get(branchId) ?? [];
  }

  /** Sends the last frame, and waits until every page has taken it or gone. */
  async end(): Promise<void> {
    clearInterval(this.timer);
    this.publish(true);
    await Promise.all(
      [...this.pages].map((page) => new Promise((resolve) => page.on("close", resolve).end())),
    );
  }

  private publish(isLast: boolean): void {
    // A page that has stopped reading misses frames rather than filling the heap with them.
    const pages = [...this.pages].filter((page) => isLast || !page.writableNeedDrain);
    let message: string;
    try {
      const status = this.monitor.status();
      this.history.record(status, Date.now());
      if (pages.length === 0) return;
      message = this.frame(status, isLast);
    } catch (error) {
      // Watching a job must never be what fails it.
      message = event("fault", String(error));
    }
    for (const page of pages) page.write(message);
  }

  private frame({ outline, ...status }: JobStatus, isLast: boolean): string {
    const branches = findBranches(outline, status.operators);
    this.takeSamples(branches);
    return event("frame", {
      ...status,
      operators: status.operators.map((each) => ({
        ...each,
        metrics: each.metrics?.map(shownMetric),
      })),
      now: Date.now(),
      endOfTime: MAX_TIMESTAMP,
      river: this.layout.draw(outline, branches),
      history: this.history.points,
      activity: isLast ? [] : this.history.activity,
      // Pages cannot ask for records once the server has gone, so the last frame brings them all.
      lastRecords: isLast ? Object.fromEntries(this.samples) : undefined,
    });
  }

  /** Samples every branch, so that a rare one already has records when it is selected. */
  private takeSamples(branches: readonly Branch[]): void {
    const outputs = branches.filter((branch) => branch.isOutput);
    this.samples = new Map(
      outputs.map(({ id, from, tag }) => [id, this.monitor.sample(from, tag)]),
    );
  }
}

const event = (name: string, data: unknown): string =>
  `event: ${name}\ndata: ${JSON.stringify(data)}\n\n`;
