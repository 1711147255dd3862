import type { JobSettings } from "../../graph/job-settings";
import type { Plan } from "../../graph/plan";
import type { Options } from "../commands";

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
  return withSettings(plan, {
    strict: options.strict,
    checkpointIntervalMs: options["checkpoint-interval"],
    allowNonRestoredState: options["allow-non-restored-state"],
  });
}
