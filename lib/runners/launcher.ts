import type { Plan } from "../graph/plan";
import type { JobClient } from "../runtime/reporting/job-client";

/** How a plan is to be run in this process. */
export interface LaunchOptions {
  readonly dashboard?:
    | boolean
    | { port?: number | undefined; host?: string | undefined; token?: string | undefined }
    | undefined;
  /** How many worker threads share the job. With 1, the program's own thread runs it. */
  readonly threads?: number | undefined;
  /** Set in a worker thread, whose script has come to its job. */
  readonly assignment?: unknown;
}

/** A module's path or URL, and the name of a function in it that each worker thread calls before the script. */
export type Preload = readonly [file: string, name: string];

/** As they were when the package was loaded. A script may take its arguments out of `process.argv`. */
export const FIRST_ARGUMENTS: readonly string[] = [...process.argv];

/** The key of the environment data that lists a program's preloads. */
export const THREAD_PRELOADS = "distributary.preloads";

/** Starts a planned job, and resolves once it runs. */
export type Launch = (plan: Plan, options: LaunchOptions) => Promise<JobClient>;

/** Takes over `env.execute()`. It may change the job and pass it on to `embedded`. */
export type Launcher = (plan: Plan, options: LaunchOptions, embedded: Launch) => Promise<JobClient>;

// On the global object, because a job's script may load another copy of the package than its host.
const LAUNCHER = Symbol.for("distributary.launcher");
const registry = globalThis as { [LAUNCHER]?: Launcher | undefined };

/** For programs that run other people's scripts: the command line, and a cluster's workers. */
export function setLauncher(launcher: Launcher | undefined): void {
  registry[LAUNCHER] = launcher;
}

export function currentLauncher(): Launcher | undefined {
  return registry[LAUNCHER];
}
