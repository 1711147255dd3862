import { setTimeout as sleep } from "node:timers/promises";
import type { Plan } from "../../graph/plan";
import type { Launcher } from "../../runners/launcher";
import { JobCancellationError } from "../../runtime/reporting/errors";
import type { JobClient, JobExecutionResult } from "../../runtime/reporting/job-client";
import { messageOf } from "../../util/describe";
import type { Options } from "../commands";
import { Report } from "../display/report";
import { say } from "../display/terminal";
import { EXIT, exitCodeOf } from "../exit-codes";
import type { StartedJob, Target } from "./target";

/** How long an interrupted script gets for its own cleaning up, once its jobs have ended. */
const GRACE_MS = 3000;

/** Follows a script's jobs, stops them when asked to, and decides the exit code. */
export class Session {
  private readonly report: Report;
  /** The running jobs, each with the promise of its stop once that has been requested. */
  private readonly running = new Map<StartedJob, Promise<string | undefined> | undefined>();
  private starting = 0;
  private hasLaunched = false;
  private interruption: NodeJS.Signals | undefined = undefined;
  /** The names of the jobs whose last run failed. */
  private readonly failed = new Set<string>();
  /** Something went wrong that is no job's failure. */
  private isAtFault = false;
  /** Errors that need not be printed again if the script does not catch them. */
  private readonly explained = new Set<unknown>();

  constructor(
    private readonly target: Target,
    options: Options,
  ) {
    this.report = new Report(options.quiet ?? false);
    process.on("exit", (code) => (process.exitCode = this.exitCode(code)));
    process.on("uncaughtExceptionMonitor", (error) => {
      this.report.close();
      const isFatal = process.listenerCount("uncaughtException") === 0;
      if (isFatal && this.explained.has(error)) process.exit(EXIT.failed);
    });
    process.stderr.on("error", () => {});
    process.stdout.on("error", ({ code, message }: NodeJS.ErrnoException) => {
      if (code === "EPIPE") return this.interrupt("SIGPIPE");
      if (!this.isAtFault) say(`Cannot write to standard output: ${message}`);
      this.isAtFault = true;
    });
  }

  async launch(...[plan, ...rest]: Parameters<Launcher>): Promise<JobClient> {
    if (this.interruption) throw this.stoppage(plan);
    this.hasLaunched = true;
    this.starting++;
    let job: StartedJob;
    try {
      job = await this.target.start(plan, ...rest);
    } catch (error) {
      throw this.noteFailure(plan, error);
    } finally {
      this.starting--;
    }
    this.running.set(job, undefined);
    const result = this.follow(plan, job);
    result.catch(() => {});
    if (this.interruption) this.stop(job);
    const { client } = job;
    return {
      getJobExecutionResult: () => result,
      cancel: () => client.cancel(),
      triggerSavepoint: (...args) => client.triggerSavepoint(...args),
      stopWithSavepoint: (...args) => client.stopWithSavepoint(...args),
    };
  }

  /** Only the first call counts: the supervisor handles a second signal. */
  interrupt(signal: NodeJS.Signals): void {
    if (this.interruption) return;
    this.interruption = signal;
    const isSubmitting = this.starting > 0 && this.target.isRemote;
    if (this.running.size === 0 && !isSubmitting) process.exit();
    if (signal === "SIGPIPE") this.report.close();
    else say("Stopping. Press Ctrl-C again to stop at once.");
    for (const job of this.running.keys()) this.stop(job);
  }

  /** The command has done its work without running a job to its end. */
  conclude(): never {
    this.starting = 0;
    process.exit(EXIT.done);
  }

  private stop(job: StartedJob): void {
    // Records written to the closed pipe are lost, so no checkpoint may count them as done.
    if (this.interruption === "SIGPIPE") return void job.client.cancel();
    const stopping = job.stop().catch(async (error: unknown) => {
      // The job may have ended meanwhile, and then its own outcome is the one to report.
      const ended = Promise.allSettled([job.client.getJobExecutionResult()]);
      if (await Promise.race([ended, sleep(GRACE_MS, false, { ref: false })])) return undefined;
      say(`The job could not be stopped cleanly. ${messageOf(error)}`);
      this.isAtFault = true;
      return process.exit();
    });
    this.running.set(job, stopping);
  }

  private async follow(plan: Plan, job: StartedJob): Promise<JobExecutionResult> {
    const progress = this.report.follow(plan, job.status);
    const outcome = job.client.getJobExecutionResult();
    const [settled] = await Promise.allSettled([outcome]);
    const stopping = this.running.get(job);
    this.running.delete(job);
    const advice = await stopping;
    if (this.interruption && this.running.size === 0)
      setTimeout(() => process.exit(), GRACE_MS).unref();

    if (this.interruption === "SIGPIPE") throw this.stoppage(plan);
    if (settled.status === "rejected") {
      progress.end(isCancellation(settled.reason) ? "was cancelled" : "failed");
      throw this.noteFailure(plan, settled.reason);
    }
    this.failed.delete(plan.name);
    progress.end(advice ? "was stopped" : "finished", settled.value.operators);
    if (!advice) return settled.value;
    say(advice);
    // Code after `await env.execute()` assumes that all input was read.
    throw this.stoppage(plan);
  }

  private noteFailure({ name }: Plan, error: unknown): unknown {
    if (isCancellation(error)) return error;
    this.failed.add(name);
    this.report.failure(error);
    this.explained.add(error);
    return error;
  }

  private stoppage({ name }: Plan): Error {
    const error = new JobCancellationError(`Job "${name}" was stopped by ${this.interruption}.`);
    this.explained.add(error);
    return error;
  }

  private exitCode(own: number): number {
    this.report.close();
    if (this.isAtFault || this.failed.size > 0) return own || EXIT.failed;
    if (this.interruption) return exitCodeOf(this.interruption);
    if (own !== EXIT.done) return own;
    if (!this.hasLaunched) say("The script ended without starting a job. Call env.execute().");
    else if (this.running.size + this.starting === 0) return own;
    else say("The script ended the process before its job had finished. Await env.execute().");
    return EXIT.failed;
  }
}

/** Errors are recognised by name, as the script may have another copy of the package. */
function isCancellation(error: unknown): boolean {
  return (error as Error | undefined)?.name === "AbortError";
}
