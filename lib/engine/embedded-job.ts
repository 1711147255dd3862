import { outlineOf } from "../graph/outline";
import { edgesInto, isBounded, type Plan } from "../graph/plan";
import { SystemClock } from "../time/system-clock";
import { messageOf } from "../values/describe";
import { Dataflow } from "./dataflow";
import { JobCancellationError } from "./errors";
import type { JobClient, JobExecutionResult } from "./job-client";
import { jobResultOf } from "./job-result";
import type { JobMonitor, JobState, JobStatus, SampledRecord } from "./job-status";
import { operatorStatusOf } from "./operator-status";
import { Sampler } from "./sampler";
import { Warnings } from "./warnings";

/** How often a job that may not end, and takes no checkpoints, lets its sinks publish. */
const COMMIT_EVERY_MS = 1000;

/** Runs a job in this process, from its start to its result. */
export class EmbeddedJob implements JobClient, JobMonitor {
  readonly warnings: Warnings;
  private result!: Promise<JobExecutionResult>;
  private isResultWanted = false;
  private readonly endListeners: (() => Promise<void>)[] = [];
  private readonly clock = new SystemClock();
  private readonly startedAt = this.clock.now();
  private readonly sampler = new Sampler();
  private readonly dataflow: Dataflow;
  private state: JobState = "starting";

  constructor(private readonly plan: Plan) {
    this.warnings = new Warnings(plan.settings);
    this.dataflow = new Dataflow(plan, {
      clock: this.clock,
      warnings: this.warnings,
      checkpointing: false,
    });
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
    if (this.state === "starting" || this.state === "running") {
      const options = reason === undefined ? {} : { cause: reason };
      this.dataflow.run.fail(
        new JobCancellationError(`Job "${this.plan.name}" was cancelled.`, options),
      );
    }
    await this.result.catch(() => {});
  }

  status(): JobStatus {
    const { failure } = this.dataflow.run;
    return {
      name: this.plan.name,
      state: this.state,
      startedAt: this.startedAt,
      restarts: 0,
      failure: failure && this.state === "failed" ? messageOf(failure) : undefined,
      outline: outlineOf(this.plan),
      operators: Array.from(this.dataflow.tasks.values(), operatorStatusOf),
      checkpoints: undefined,
      warnings: this.warnings.given,
    };
  }

  sample(operatorId: string, tag: string | undefined): readonly SampledRecord[] {
    const task = [...this.dataflow.tasks.values()].find(({ node }) => node.id === operatorId);
    const outputs = task?.context.outputs;
    const outlet = tag === undefined ? outputs?.mainOutlet : outputs?.sideOutlets.get(tag);
    return outlet ? this.sampler.sample(outlet) : [];
  }

  private async execute(onStarted: () => void): Promise<JobExecutionResult> {
    const { dataflow } = this;
    const { run } = dataflow;
    const { signal } = this.plan.settings;
    const onAbort = (): void => void this.cancel(signal?.reason);
    // A job that waits for a promise alone is still running, and keeps the process alive.
    const letProcessExit = this.clock.schedule(Infinity, () => {});
    try {
      if (signal?.aborted) onAbort();
      signal?.addEventListener("abort", onAbort);
      await dataflow.open();
      dataflow.start();
      this.state = "running";
      onStarted();
      await this.commitUntilEnded();
    } catch (error) {
      run.fail(error as Error);
    }
    signal?.removeEventListener("abort", onAbort);
    this.state =
      run.failure instanceof JobCancellationError
        ? "cancelled"
        : run.failure
          ? "failed"
          : "finished";
    await dataflow.close();
    letProcessExit();
    if (run.failure) {
      if (this.state === "finished") this.state = "failed";
      throw run.failure;
    }
    const accumulators = Array.from(
      dataflow.tasks.values(),
      ({ context }) => context.accumulators.byName,
    );
    return jobResultOf(
      this.clock.now() - this.startedAt,
      [...dataflow.counts().values()],
      accumulators,
    );
  }

  private reportUnwatchedFailure(): void {
    this.result.catch((error) => {
      if (this.isResultWanted || this.state === "cancelled") return;
      const message = `${messageOf(error)} Await getJobExecutionResult() to handle this.`;
      this.warnings.give({ code: "job-failed", message });
    });
  }

  private async commitUntilEnded(): Promise<void> {
    const { dataflow } = this;
    const { clock, flow } = dataflow.run;
    const mayNotEnd = isBounded(this.plan.nodes.flatMap(edgesInto)) !== true;
    for (let checkpointId = 1, final = false; !final; checkpointId++) {
      let isDue = false;
      if (mayNotEnd) {
        clock.schedule(clock.now() + COMMIT_EVERY_MS, () => {
          isDue = true;
          flow.wake();
        });
      }
      await dataflow.until(() => isDue || dataflow.hasEnded);
      final = dataflow.hasEnded;
      await dataflow.prepareCommits({ checkpointId, final, durable: false });
      await dataflow.commit(checkpointId);
    }
  }
}
