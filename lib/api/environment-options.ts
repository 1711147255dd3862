import type { DashboardOptions } from "../dashboard/access";
import type { JobSettings, JobWarning } from "../graph/job-settings";
import { badArgument, checkChoice, checkFunction, checkOptionNames } from "../util/arguments";
import { TypeRegistry } from "../values/type-registry";
import { GlobalWindow, TimeWindow } from "../windows/window";

/** How the jobs of an environment report, and how they can be stopped. */
export interface EnvironmentOptions {
  /** Fail where the default is to warn that records are lost: an unread tag, a dropped late record. */
  strict?: boolean | undefined;
  /** Takes each warning, once for each kind and operator. By default it is a line on standard error. */
  onWarning?: ((warning: JobWarning) => void) | undefined;
  /** Cancels the job. */
  signal?: AbortSignal | undefined;
  /** Serves the dashboard while the job runs. */
  dashboard?: boolean | DashboardOptions | undefined;
}

/** @internal */
export function settingsFrom(options: EnvironmentOptions): JobSettings {
  checkOptionNames("getExecutionEnvironment", options, [
    "strict",
    "onWarning",
    "signal",
    "dashboard",
  ]);
  const { strict = false, onWarning, signal } = options;
  if (signal !== undefined && typeof signal?.addEventListener !== "function") {
    throw badArgument("The option signal", "an AbortSignal", signal, "Pass controller.signal.");
  }
  const types = new TypeRegistry();
  types.register(TimeWindow, "distributary.TimeWindow");
  types.register(GlobalWindow, "distributary.GlobalWindow");
  return {
    strict: checkChoice("The option strict", strict, [true, false]),
    onWarning:
      onWarning === undefined ? undefined : checkFunction("The option onWarning", onWarning),
    signal,
    types,
    objectReuse: false,
    autoWatermarkIntervalMs: 0,
    parallelism: undefined,
    runtimeMode: "STREAMING",
  };
}
