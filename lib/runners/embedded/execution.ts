import type { ScheduledJob } from "../../checkpoints/scheduler";
import type { PlannedNode } from "../../graph/plan";
import { Dataflow } from "../../runtime/dataflow";
import type { JobExecutionResult } from "../../runtime/reporting/job-client";
import { jobResultOf } from "../../runtime/reporting/job-result";
import type { OperatorStatus, SampledRecord } from "../../runtime/reporting/job-status";
import { Sampler } from "./sampler";

/** One attempt of a job in this process, on one thread or on several. It is used like a `Dataflow`. */
export interface Execution extends ScheduledJob, Pick<Dataflow, "open" | "start" | "close"> {
  /** In the plan's order. */
  statuses(): OperatorStatus[];
  sample(operatorId: string, tag: string | undefined): readonly SampledRecord[];
  /** Called once it is closed. */
  result(runtimeMs: number): JobExecutionResult;
}

/** An attempt on the program's own thread. */
export class LocalExecution extends Dataflow implements Execution {
  private readonly sampler = new Sampler();

  async haltWhenSettled(): Promise<void> {
    this.attempt.backpressure.hold();
    this.attempt.isSettling = true;
    while (!this.isSettled) await this.until(() => this.isSettled);
    this.halt();
  }

  statuses(): OperatorStatus[] {
    return Array.from(this.tasks.values(), (task) => task.status());
  }

  sample(operatorId: string, tag: string | undefined): readonly SampledRecord[] {
    return this.sampler.sample(this, operatorId, tag);
  }

  result(runtimeMs: number): JobExecutionResult {
    const tasks = [...this.tasks.values()];
    return jobResultOf(
      runtimeMs,
      tasks.map((task) => task.counts()),
      tasks.map(({ context }) => context.accumulators.byName),
    );
  }
}

/** For the time in which a checkpoint is being loaded. */
export function unstartedStatusOf({ id, name }: PlannedNode): OperatorStatus {
  const counts = { recordsIn: 0, recordsOut: 0, lateRecordsDropped: 0, recordsFailed: 0 };
  const time = { watermark: undefined, backpressureMs: 0, progress: undefined };
  return { id, name, sideOutputs: {}, ...counts, ...time };
}
