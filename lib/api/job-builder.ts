import { checkHasSinks } from "../graph/checks";
import type { GraphInput, GraphNode } from "../graph/graph";
import type { JobSettings } from "../graph/job-settings";
import type { OperatorSpec } from "../graph/operator-spec";
import { planJob, type Plan } from "../graph/plan";
import { EmbeddedJob } from "../runners/embedded/embedded-job";
import { currentLauncher, type LaunchOptions } from "../runners/launcher";
import type { ThreadAssignment } from "../runners/threads/protocol";
import type { JobClient } from "../runtime/reporting/job-client";
import type { StreamExecutionEnvironment } from "./environment";
import { nameWith } from "./user-functions";

export interface NodeDeclaration {
  readonly name: string;
  readonly spec: OperatorSpec;
  readonly inputs: GraphInput[];
  /** The user's functions, as given. */
  readonly functions?: readonly object[];
}

/** The job that an environment's streams are recording. */
export class JobBuilder {
  /** Declared since the last job was started. As in Flink, each job takes them all. */
  private pending: GraphNode[] = [];
  private declaredCount = 0;
  private readonly launchListeners: ((job: Promise<JobClient>) => void)[] = [];
  /** A job that a `collectAsync` loop has started, and that `execute` may still ask for. */
  private unclaimedJob: Promise<JobClient> | undefined = undefined;

  constructor(
    readonly environment: StreamExecutionEnvironment,
    readonly settings: JobSettings,
    private readonly options: LaunchOptions,
  ) {}

  add({ name, spec, inputs, functions = [] }: NodeDeclaration): GraphNode {
    const sequence = this.declaredCount++;
    const defaultName = nameWith(name, functions);
    const node = { sequence, spec, inputs, functions, defaultName, readTags: [], placement: {} };
    this.pending.push(node);
    return node;
  }

  hasUid(uid: string): boolean {
    return this.pending.some((node) => node.uid === uid);
  }

  /** Refuses a stream that was recorded elsewhere. */
  checkOwn(call: string, other: JobBuilder): void {
    if (other === this) return;
    throw new TypeError(
      `${call} was given a stream of another environment. Build a job on one environment.`,
    );
  }

  plan(name = "Distributary job"): Plan {
    return planJob(name, this.pending, this.settings);
  }

  /** Tells the listener of the job that takes what has been declared so far. */
  onLaunch(listener: (job: Promise<JobClient>) => void): void {
    this.launchListeners.push(listener);
  }

  launch(name?: string): Promise<JobClient> {
    const { unclaimedJob } = this;
    this.unclaimedJob = undefined;
    if (unclaimedJob && this.pending.length === 0) return unclaimedJob;
    const job = this.planAndLaunch(name);
    for (const listener of this.launchListeners.splice(0)) listener(job);
    return job;
  }

  /** Starts the job for a reader of its results, where the program has not. */
  launchUnasked(): void {
    this.unclaimedJob = this.launch();
  }

  private async planAndLaunch(name: string | undefined): Promise<JobClient> {
    checkHasSinks(this.pending);
    const plan = this.plan(name);
    this.pending = [];
    // The command that runs this script, if there is one, decides where the job goes.
    const { options } = this;
    return currentLauncher()?.(plan, options, launchEmbedded) ?? launchEmbedded(plan, options);
  }
}

let hasLaunched = false;

async function launchEmbedded(plan: Plan, options: LaunchOptions): Promise<EmbeddedJob> {
  const { dashboard, threads = 1, assignment } = options;
  const isFirstJob = !hasLaunched;
  hasLaunched = true;
  if (assignment)
    return (await import("../runners/threads/worker")).serve(plan, assignment as ThreadAssignment);
  if (threads > 1) (await import("../runners/threads/script")).refuseUnsupported(plan, isFirstJob);
  const job = new EmbeddedJob(plan, threads);
  if (dashboard) {
    const { serveDashboard } = await import("../dashboard");
    const server = await serveDashboard(job, dashboard === true ? {} : dashboard);
    process.stderr.write(`distributary: the dashboard is at ${server.url}\n`);
    job.onEnd(() => server.close());
  }
  await job.start();
  return job;
}
