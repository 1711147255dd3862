import type { JobSettings } from "../../graph/job-settings";
import type { Plan } from "../../graph/plan";
import type { Launcher } from "../../runners/launcher";
import type { JobClient } from "../../runtime/reporting/job-client";
import type { JobStatus } from "../../runtime/reporting/job-status";
import type { Options } from "../commands";

/** Where the command sends a script's jobs. */
export interface Target {
  start(...job: Parameters<Launcher>): Promise<StartedJob>;
  /** Whether a job keeps running after this process has ended. */
  readonly isRemote?: boolean;
}

export interface StartedJob {
  readonly client: JobClient;
  status?(): JobStatus;
  /** Ends the job cleanly, and says how to go on from there. */
  stop(): Promise<string>;
}

export function savepointAdvice(path: string): string {
  return `To go on from here, run it with --from ${path}`;
}

/** The plan with these settings replaced. Those that are `undefined` stay as the script has them. */
export function withSettings(
  plan: Plan,
  changes: { [Name in keyof JobSettings]?: JobSettings[Name] | undefined },
): Plan {
  const given = Object.entries(changes).filter(([, value]) => value !== undefined);
  return { ...plan, settings: { ...plan.settings, ...Object.fromEntries(given) } };
}

/** Applies the options that mean the same wherever the job runs. */
export function withOptions(plan: Plan, options: Options): Plan {
  const backend = options["state-backend"];
  const { diskBackend = {} } = plan.settings;
  if (backend) {
    const settings = {
      ...plan.settings,
      diskBackend: backend === "disk" ? diskBackend : undefined,
    };
    plan = { ...plan, settings };
  }
  return withSettings(plan, {
    strict: options.strict,
    checkpointIntervalMs: options["checkpoint-interval"],
    allowNonRestoredState: options["allow-non-restored-state"],
  });
}
