import { realpathSync } from "node:fs";
import type { Plan } from "../../../graph/plan";
import { cutIntoStages } from "../../../graph/stages";
import { checkInteger } from "../../../util/arguments";
import { describeGraph } from "../../../exchange/layout";
import type { JobFile } from "../wire/job-file";
import { bundle } from "./bundle";
import { retriesOf } from "./flink-options";
import { packJar } from "./jar";
import { planForJvm } from "./job-plan";
import { refuseUnsupported } from "./refusals";
import { javaClasses, type Notify } from "./toolchain";

/** What goes into a job's jar. */
export interface JarOptions {
  /** The path of the script that built the plan. Every worker runs it again. */
  readonly script: string;
  /** What the script sees as `process.argv.slice(2)`. */
  readonly args?: readonly string[] | undefined;
  /** Replaces the job's `setParallelism`. Without either, the cluster's default holds. */
  readonly parallelism?: number | undefined;
  /** Packages to leave out of the bundle, such as native ones. Workers load them from the script's folder. */
  readonly external?: readonly string[] | undefined;
  /** Drops restored state that no operator takes, where the default is to refuse it. */
  readonly allowNonRestoredState?: boolean | undefined;
  /** The absolute path of a savepoint that was taken without Flink. */
  readonly embeddedSavepoint?: string | undefined;
  /** Takes one-line messages about downloads, restarts and the like. Default: standard error. */
  readonly notify?: Notify | undefined;
}

export function notifierOf({ notify }: JarOptions): Notify {
  return notify ?? ((message) => process.stderr.write(`distributary: ${message}\n`));
}

export function parallelismOf(plan: Plan, { parallelism }: JarOptions): number | undefined {
  if (parallelism === undefined) return plan.settings.parallelism;
  return checkInteger("The parallelism", parallelism, 1);
}

export async function buildJar(plan: Plan, options: JarOptions): Promise<Uint8Array> {
  const parallelism = parallelismOf(plan, options);
  refuseUnsupported(plan, parallelism);
  const stages = cutIntoStages(plan);
  const job = jobFileOf(plan, options);
  return packJar({
    bundle: await bundle(job.script, options.external),
    classes: await javaClasses(notifierOf(options)),
    plan: planForJvm(plan, stages, parallelism),
    job,
  });
}

export function jobFileOf(plan: Plan, options: JarOptions): JobFile {
  return {
    script: realpathSync(options.script),
    args: options.args ?? [],
    directory: process.cwd(),
    graph: describeGraph(plan),
    stages: cutIntoStages(plan).map(({ nodes }) => nodes.map(({ id }) => id)),
    strict: plan.settings.strict,
    diskBackend: plan.settings.diskBackend,
    retries: retriesOf(plan.settings),
    embeddedSavepoint: options.embeddedSavepoint,
    allowNonRestoredState:
      options.allowNonRestoredState ?? plan.settings.allowNonRestoredState ?? false,
  };
}
