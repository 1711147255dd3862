import { sourcesThatCannotReplay } from "../../../checkpoints/advice";
import type { Plan } from "../../../graph/plan";
import { JobCancellationError, JobExecutionError } from "../../../runtime/reporting/errors";
import type { JobClient, JobExecutionResult } from "../../../runtime/reporting/job-client";
import { jobResultOf } from "../../../runtime/reporting/job-result";
import { Warnings } from "../../../runtime/reporting/warnings";
import { countsFrom, warningsFrom } from "../wire/totals";
import { poll } from "./polling";
import {
  rootCause,
  hasEnded,
  type FlinkRest,
  type JobDetails,
  type SavepointRequest,
} from "./rest";
import { resumingAdvice } from "./retained-checkpoint";
import { takeSavepoint } from "./savepoints";
import type { Notify } from "./toolchain";

/** A job on a cluster. It is followed from the first time that its result is asked for. */
export class FlinkJob implements JobClient {
  /** The job's page in Flink's web interface. */
  readonly url: string;
  private result: Promise<JobExecutionResult> | undefined = undefined;
  private readonly warnings: Warnings;
  /** Entries are kept, since Flink forgets those of finished stages when it restarts a job. */
  private readonly totals = new Map<string, number>();
  private lastFailureAt = 0;
  private isOver = false;
  private hasFinished = false;
  /** The cluster must stay until a savepoint's path has been fetched. */
  private savepoints: Promise<unknown> = Promise.resolve();

  constructor(
    readonly id: string,
    private readonly plan: Plan,
    private readonly rest: FlinkRest,
    private readonly notify: Notify,
    private readonly afterwards: (hasFinished: boolean) => Promise<void> | void,
  ) {
    this.url = `${rest.url}/#/job/running/${id}/overview`;
    this.warnings = new Warnings({ ...plan.settings, strict: false });
    for (const warning of sourcesThatCannotReplay(plan)) this.warnings.give(warning);
  }

  getJobExecutionResult(): Promise<JobExecutionResult> {
    return (this.result ??= poll(() => this.outcome()).finally(() =>
      this.savepoints.then(() => this.afterwards(this.hasFinished)),
    ));
  }

  async cancel(): Promise<void> {
    const ended = this.getJobExecutionResult().catch(() => {});
    await Promise.race([ended, this.askToCancel()]);
    await ended;
  }

  /** Returns the savepoint's path. Without a directory, the cluster's own is used. */
  triggerSavepoint(directory?: string): Promise<string> {
    return this.save({ directory });
  }

  /** Like `triggerSavepoint`, and the job then finishes. */
  stopWithSavepoint(advanceToEndOfEventTime: boolean, directory?: string): Promise<string> {
    return this.save({ directory, stop: { drain: advanceToEndOfEventTime } });
  }

  /** Flink refuses to cancel a job that has ended meanwhile, which is just as good. */
  private async askToCancel(): Promise<void> {
    try {
      await this.rest.cancel(this.id);
    } catch (error) {
      if (!this.isOver && !hasEnded(await this.rest.job(this.id))) throw error;
    }
  }

  private save(request: SavepointRequest): Promise<string> {
    const savepoint = takeSavepoint(this.rest, this.id, request);
    this.savepoints = Promise.allSettled([this.savepoints, savepoint]);
    return savepoint;
  }

  /** `undefined` while the job runs. */
  private async outcome(): Promise<JobExecutionResult | undefined> {
    const { plan } = this;
    const { signal } = plan.settings;
    const { state, duration } = await this.catchUp();
    if (state === "FAILED") throw await this.failure();
    if (state === "CANCELED") {
      const options = signal?.aborted ? { cause: signal.reason } : {};
      const message = await this.withAdvice(`Job "${plan.name}" was cancelled.`, state);
      throw new JobCancellationError(message, options);
    }
    if (state === "FINISHED") {
      this.hasFinished = true;
      const operators = plan.nodes.map((node) => countsFrom(plan, node, this.totals));
      return jobResultOf(duration, operators);
    }
    if (signal?.aborted) await this.askToCancel();
    return undefined;
  }

  /** Fetches the job's counts, and passes on its new warnings and restarts. */
  private async catchUp(): Promise<JobDetails> {
    const { id, rest, totals } = this;
    const details = await rest.job(id);
    this.isOver = hasEnded(details);
    for (const [name, total] of await rest.accumulators(id)) totals.set(name, total);
    for (const { subject = "", ...warning } of warningsFrom(totals))
      this.warnings.give(warning, { subject });
    if (this.isOver || details.state === "FAILING") return details;
    const [failure] = await rest.failures(id);
    if (failure && failure.timestamp > this.lastFailureAt) {
      this.lastFailureAt = failure.timestamp;
      this.notify(
        `Flink is restarting the job after: ${rootCause(failure.stacktrace).split("\n")[0]}`,
      );
    }
    return details;
  }

  private async failure(): Promise<Error> {
    const [failure] = await this.rest.failures(this.id);
    const reason = failure ? rootCause(failure.stacktrace) : "Flink gives no reason.";
    const message = `Job "${this.plan.name}" failed on Flink. ${reason}`;
    return new JobExecutionError(await this.withAdvice(message, "FAILED"));
  }

  private async withAdvice(message: string, state: string): Promise<string> {
    const advice = await resumingAdvice(this.rest, this.id, state);
    return advice ? `${message}\n${advice}` : message;
  }
}
