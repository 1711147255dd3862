import { CheckpointScheduler, type ClientRequest } from "../../checkpoints/scheduler";
import type { Recovery } from "../../checkpoints/recovery";
import { outlineOf } from "../../graph/outline";
import type { Plan, PlannedNode } from "../../graph/plan";
import { Dataflow } from "../../runtime/dataflow";
import { JobCancellationError } from "../../runtime/reporting/errors";
import type { JobClient, JobExecutionResult } from "../../runtime/reporting/job-client";
import { jobResultOf } from "../../runtime/reporting/job-result";
import type {
  JobMonitor,
  JobState,
  JobStatus,
  OperatorStatus,
  SampledRecord,
} from "../../runtime/reporting/job-status";
import { Warnings } from "../../runtime/reporting/warnings";
import { SystemClock } from "../../time/clock";
import { checkChoice, checkText } from "../../util/arguments";
import { messageOf } from "../../util/describe";
import { Sampler } from "./sampler";

/** Runs a job in this process, from its start to its result, with a new dataflow for each restart. */
export class EmbeddedJob implements JobClient, JobMonitor {
  readonly warnings: Warnings;
  private result!: Promise<JobExecutionResult>;
  private isResultWanted = false;
  private readonly endListeners: (() => Promise<void>)[] = [];
  private readonly clock = new SystemClock();
  private readonly startedAt = this.clock.now();
  private readonly sampler = new Sampler();
  private readonly requests: ClientRequest[] = [];
  private cancellation: Error | undefined = undefined;
  /** Ends what is awaited between attempts. Only a job with a `recovery` has one. */
  private aborter: AbortController | undefined = undefined;
  private recovery: Recovery | undefined = undefined;
  private dataflow: Dataflow | undefined = undefined;
  private state: JobState = "starting";
  private lastFailure: unknown = undefined;
  /** See `Source.listen`. */
  private readonly listening: (() => void)[];

  constructor(private readonly plan: Plan) {
    this.warnings = new Warnings(plan.settings);
    this.listening = plan.nodes.flatMap(({ declared: { spec } }) =>
      spec.kind === "source" && !plan.settings.signal?.aborted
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
      operators: this.dataflow
        ? Array.from(this.dataflow.tasks.values(), (task) => task.status())
        : plan.nodes.map(unstartedStatusOf),
      checkpoints: plan.settings.checkpointIntervalMs ? recovery?.history.status() : undefined,
      warnings: this.warnings.given,
    };
  }

  sample(operatorId: string, tag: string | undefined): readonly SampledRecord[] {
    const tasks = [...(this.dataflow?.tasks.values() ?? [])];
    const outputs = tasks.find(({ node }) => node.id === operatorId)?.context.outputs;
    const output = outputs?.byTag.get(tag);
    return output ? this.sampler.sample(output) : [];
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
    this.dataflow?.attempt.fail(this.cancellation);
  }

  private request(wish: Omit<ClientRequest, "resolve" | "reject">): Promise<string | undefined> {
    return new Promise((resolve, reject) => {
      this.requests.push({ ...wish, resolve, reject });
      if (this.isOver) this.rejectRequests();
      this.dataflow?.attempt.backpressure.wake();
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
      const tasks = [...this.dataflow!.tasks.values()];
      return jobResultOf(
        clock.now() - this.startedAt,
        tasks.map((task) => task.counts()),
        tasks.map(({ context }) => context.accumulators.byName),
      );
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
        const delay = this.recovery.pauseAfter(error, this.dataflow!, this.aborter!.signal);
        if (!delay) throw error;
        [this.state, this.lastFailure] = ["restarting", error];
        await delay;
      }
    }
  }

  private async runAttempt(onStarted: () => void): Promise<void> {
    const { plan, clock, warnings } = this;
    const restored = this.recovery && (await this.recovery.restore(this.aborter!.signal));
    if (this.cancellation) throw this.cancellation;
    const dataflow = (this.dataflow =
      restored?.dataflow ?? new Dataflow(plan, { clock, warnings, checkpointing: false }));
    try {
      await dataflow.open();
      this.recovery?.checkOpened(dataflow);
      dataflow.start();
      this.state = "running";
      onStarted();
      await new CheckpointScheduler(dataflow, this.requests, restored?.coordinator).sendAll();
      if (!dataflow.attempt.failure) this.state = "finished";
    } catch (error) {
      dataflow.attempt.fail(error as Error);
    }
    await dataflow.close();
    if (dataflow.attempt.failure) throw dataflow.attempt.failure;
  }

  private reportUnwatchedFailure(): void {
    this.result.catch((error) => {
      if (this.isResultWanted || this.state === "cancelled") return;
      const message = `${messageOf(error)} Await getJobExecutionResult() to handle this.`;
      this.warnings.give({ code: "job-failed", message });
    });
  }
}

/** For the time in which a checkpoint is being loaded. */
function unstartedStatusOf({ id, name }: PlannedNode): OperatorStatus {
  const counts = { recordsIn: 0, recordsOut: 0, lateRecordsDropped: 0, recordsFailed: 0 };
  const time = { watermark: undefined, backpressureMs: 0, progress: undefined };
  return { id, name, sideOutputs: {}, ...counts, ...time };
}
