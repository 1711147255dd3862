import { CheckpointScheduler, type ClientRequest } from "../../checkpoints/scheduler";
import type { Recovery, Resumption } from "../../checkpoints/recovery";
import { outlineOf } from "../../graph/outline";
import type { Plan } from "../../graph/plan";
import { JobCancellationError } from "../../runtime/reporting/errors";
import type { JobClient, JobExecutionResult } from "../../runtime/reporting/job-client";
import type {
  JobMonitor,
  JobState,
  JobStatus,
  SampledRecord,
} from "../../runtime/reporting/job-status";
import { Warnings } from "../../runtime/reporting/warnings";
import { SystemClock } from "../../time/clock";
import { checkChoice, checkText } from "../../util/arguments";
import { messageOf } from "../../util/describe";
import { LocalExecution, unstartedStatusOf, type Execution } from "./execution";

/** Runs a job in this process, from its start to its result, with a new execution for each restart. */
export class EmbeddedJob implements JobClient, JobMonitor {
  readonly warnings: Warnings;
  private result!: Promise<JobExecutionResult>;
  private isResultWanted = false;
  private readonly endListeners: (() => Promise<void>)[] = [];
  private readonly clock = new SystemClock();
  private readonly startedAt = this.clock.now();
  private readonly requests: ClientRequest[] = [];
  private cancellation: Error | undefined = undefined;
  /** Ends what is awaited between attempts. Only a job with a `recovery` has one. */
  private aborter: AbortController | undefined = undefined;
  private recovery: Recovery | undefined = undefined;
  private execution: Execution | undefined = undefined;
  private state: JobState = "starting";
  private lastFailure: unknown = undefined;
  /** See `Source.listen`. */
  private readonly listening: (() => void)[];

  constructor(
    private readonly plan: Plan,
    private readonly threads = 1,
  ) {
    this.warnings = new Warnings(plan.settings);
    this.listening = plan.nodes.flatMap(({ declared: { spec } }) =>
      spec.kind === "source" && threads === 1 && !plan.settings.signal?.aborted
        ? (spec.source.listen?.() ?? [])
        : [],
    );
  }

  /** The result waits for the listener. */
  onEnd(listener: () => Promise<void>): void {
    this.endListeners.push(listener);
  }

  /** Resolves once everything is open. If that fails it rejects, with all closed again. */
  start(): Promise<void> {
    return new Promise<void>((resolve, reject) => {
      this.result = this.execute(resolve).finally(() =>
        Promise.all(this.endListeners.map((listener) => listener())),
      );
      this.result.catch(reject);
    }).then(() => this.reportUnwatchedFailure());
  }

  getJobExecutionResult(): Promise<JobExecutionResult> {
    this.isResultWanted = true;
    return this.result;
  }

  async cancel(reason?: unknown): Promise<void> {
    this.abort(reason);
    await this.result.catch(() => {});
  }

  /**
   * Ends the job cleanly: with a last checkpoint if it takes them, and with all that its sinks hold
   * published. `drain` first ends event time, so that open windows fire.
   */
  async stop({ drain = false } = {}): Promise<JobExecutionResult> {
    this.request({ ending: drain ? "drained" : "stopped" }).catch(() => {});
    return this.getJobExecutionResult();
  }

  async triggerSavepoint(directory: string): Promise<string> {
    const savepointDirectory = checkText("The directory of triggerSavepoint", directory);
    return (await this.request({ savepointDirectory }))!;
  }

  async stopWithSavepoint(advanceToEndOfEventTime: boolean, directory: string): Promise<string> {
    checkChoice("The first argument of stopWithSavepoint", advanceToEndOfEventTime, [true, false]);
    const path = await this.request({
      savepointDirectory: checkText("The directory of stopWithSavepoint", directory),
      ending: advanceToEndOfEventTime ? "drained" : "stopped",
    });
    // The savepoint stands, even if something fails to close.
    await this.result.catch(() => {});
    return path!;
  }

  status(): JobStatus {
    const { plan, recovery, lastFailure } = this;
    return {
      name: plan.name,
      state: this.state,
      startedAt: this.startedAt,
      restarts: recovery?.restarts.count ?? 0,
      failure: lastFailure === undefined ? undefined : messageOf(lastFailure),
      outline: outlineOf(plan),
      operators: this.execution?.statuses() ?? plan.nodes.map(unstartedStatusOf),
      checkpoints: plan.settings.checkpointIntervalMs ? recovery?.history.status() : undefined,
      warnings: this.warnings.given,
    };
  }

  sample(operatorId: string, tag: string | undefined): readonly SampledRecord[] {
    return this.execution?.sample(operatorId, tag) ?? [];
  }

  private get isOver(): boolean {
    return this.state === "finished" || this.state === "cancelled" || this.state === "failed";
  }

  private abort(reason: unknown): void {
    if (this.isOver) return;
    const message = `Job "${this.plan.name}" was cancelled.`;
    const options = reason === undefined ? {} : { cause: reason };
    this.cancellation ??= new JobCancellationError(message, options);
    this.aborter?.abort(this.cancellation);
    this.execution?.attempt.fail(this.cancellation);
  }

  private request(wish: Omit<ClientRequest, "resolve" | "reject">): Promise<string | undefined> {
    return new Promise((resolve, reject) => {
      this.requests.push({ ...wish, resolve, reject });
      if (this.isOver) this.rejectRequests();
      this.execution?.attempt.backpressure.wake();
    });
  }

  private rejectRequests(): void {
    const outcome = this.state === "cancelled" ? "was cancelled" : `has ${this.state}`;
    const message = `Job "${this.plan.name}" ${outcome}, so no savepoint was taken.`;
    const options = this.state === "failed" ? { cause: this.lastFailure } : {};
    for (const { reject } of this.requests.splice(0)) reject(new Error(message, options));
  }

  private async execute(onStarted: () => void): Promise<JobExecutionResult> {
    const { plan, clock } = this;
    const { signal, checkpointIntervalMs, savepointPath, restartPolicy } = plan.settings;
    const onAbort = (): void => this.abort(signal?.reason);
    // A job that waits for a promise alone is still running, and keeps the process alive.
    const letProcessExit = clock.schedule(Infinity, () => {});
    try {
      if (checkpointIntervalMs ?? savepointPath ?? restartPolicy)
        this.aborter = new AbortController();
      if (signal?.aborted) onAbort();
      signal?.addEventListener("abort", onAbort);
      if (this.aborter) {
        const { Recovery } = await import("../../checkpoints/recovery");
        this.recovery = new Recovery(plan, clock, this.warnings);
      }
      await this.runUntilFinished(onStarted);
      return this.execution!.result(clock.now() - this.startedAt);
    } catch (error) {
      this.state = error === this.cancellation ? "cancelled" : "failed";
      if (this.state === "failed") this.lastFailure = error;
      throw error;
    } finally {
      signal?.removeEventListener("abort", onAbort);
      for (const stopListening of this.listening) stopListening();
      await this.recovery?.close();
      this.rejectRequests();
      letProcessExit();
    }
  }

  private async runUntilFinished(onStarted: () => void): Promise<void> {
    for (;;) {
      try {
        return await this.runAttempt(onStarted);
      } catch (error) {
        // A failure at the start is a mistake in the job, and one after the last commit loses nothing.
        if (!this.recovery || error === this.cancellation) throw error;
        if (this.state === "starting" || this.state === "finished") throw error;
        const delay = this.recovery.pauseAfter(error, this.execution!, this.aborter!.signal);
        if (!delay) throw error;
        [this.state, this.lastFailure] = ["restarting", error];
        await delay;
      }
    }
  }

  private async runAttempt(onStarted: () => void): Promise<void> {
    const { recovery } = this;
    const execution = (this.execution =
      recovery || this.threads > 1 ? await this.prepare() : this.freshExecution());
    try {
      if (this.cancellation) throw this.cancellation;
      const coordinator = recovery?.coordinatorOf(execution);
      await execution.open();
      if (execution instanceof LocalExecution) recovery?.checkOpened(execution);
      execution.start();
      this.state = "running";
      onStarted();
      await new CheckpointScheduler(execution, this.requests, coordinator).sendAll();
      if (!execution.attempt.failure) this.state = "finished";
    } catch (error) {
      execution.attempt.fail(error as Error);
    }
    await execution.close();
    if (execution.attempt.failure) throw execution.attempt.failure;
  }

  private freshExecution(): Execution {
    const { plan, clock, warnings } = this;
    return new LocalExecution(plan, { clock, warnings, checkpointing: false });
  }

  private async prepare(): Promise<Execution> {
    const { plan, clock, warnings, recovery, threads } = this;
    const { signal } = this.aborter ?? new AbortController();
    const resumption: Resumption = (await recovery?.resumption(signal)) ?? {
      operators: [],
      restore: { source: "", allowNonRestoredState: false, isRestart: false },
      options: { clock, warnings, checkpointing: false },
    };
    if (this.cancellation) throw this.cancellation;
    if (threads === 1)
      return recovery!.restore(resumption, (options) => new LocalExecution(plan, options));
    const { ThreadGroup } = await import("../threads/thread-group");
    return ThreadGroup.create(plan, threads, resumption, signal);
  }

  private reportUnwatchedFailure(): void {
    this.result.catch((error) => {
      if (this.isResultWanted || this.state === "cancelled") return;
      const message = `${messageOf(error)} Await getJobExecutionResult() to handle this.`;
      this.warnings.give({ code: "job-failed", message });
    });
  }
}
