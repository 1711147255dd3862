import type { DashboardOptions } from "../dashboard/access";
import type { DiskBackendSettings, JobSettings, JobWarning } from "../graph/job-settings";
import type { LaunchOptions } from "../runners/launcher";
import { isS3Path } from "../storage";
import {
  badArgument,
  checkChoice,
  checkFunction,
  checkInteger,
  checkOptionNames,
  checkText,
} from "../util/arguments";
import { KEY_GROUPS } from "../values/keys/key-groups";
import { TypeRegistry } from "../values/type-registry";
import { GlobalWindow, TimeWindow } from "../windows/window";

/** How the jobs of an environment run and report, and how they can be stopped. */
export interface EnvironmentOptions {
  /** Fail where the default is to warn that records are lost: an unread tag, a dropped late record. */
  strict?: boolean | undefined;
  /** Takes each warning, once for each kind and operator. By default it is a line on standard error. */
  onWarning?: ((warning: JobWarning) => void) | undefined;
  /** Cancels the job. */
  signal?: AbortSignal | undefined;
  /** Serves the dashboard while the job runs. */
  dashboard?: boolean | DashboardOptions | undefined;
  /**
   * Runs the job on this many worker threads, from 1 to 128. Each runs the script again up to its
   * first `env.execute()`, as a cluster's workers do. Default 1: the program's own thread.
   *
   * @example
   * const env = StreamExecutionEnvironment.getExecutionEnvironment({ threads: 4 });
   */
  threads?: number | undefined;
  /**
   * Where keyed state and large side inputs are kept. The default is `"heap"`. With `"disk"` they
   * may be larger than memory. That needs the package `classic-level`.
   *
   * @example
   * const env = StreamExecutionEnvironment.getExecutionEnvironment({ stateBackend: "disk" });
   */
  stateBackend?: "heap" | "disk" | DiskStateBackendOptions | undefined;
}

/** @internal */
export function launchOptionsFrom({ dashboard, threads = 1 }: EnvironmentOptions): LaunchOptions {
  if (!Number.isInteger(threads) || threads < 1 || threads > KEY_GROUPS) {
    const remedy = "For every core, pass os.availableParallelism().";
    throw badArgument(
      "The option threads",
      `a whole number from 1 to ${KEY_GROUPS}`,
      threads,
      remedy,
    );
  }
  return { dashboard, threads };
}

/** The longer form of `stateBackend: "disk"`. */
export interface DiskStateBackendOptions {
  /** Names the back end. */
  type: "disk";
  /** Where the job makes its working directory. The default is the system's temporary directory. */
  directory?: string | undefined;
  /** About how much state stays on the heap. The default is a quarter of the heap's limit. */
  cacheBytes?: number | undefined;
}

function diskBackendOf(given: EnvironmentOptions["stateBackend"]): DiskBackendSettings | undefined {
  if (given === undefined) {
    // Lets this package's own tests run any job on disk. It is not public API.
    const cacheBytes = Number(process.env.DISTRIBUTARY_TEST_CACHE_BYTES);
    return cacheBytes > 0 ? { cacheBytes } : undefined;
  }
  if (typeof given !== "object" || given === null)
    return checkChoice("The option stateBackend", given, ["heap", "disk"]) === "disk"
      ? {}
      : undefined;
  checkOptionNames("stateBackend", given, ["type", "directory", "cacheBytes"]);
  const { type, directory, cacheBytes } = given;
  checkChoice("The type of stateBackend", type, ["disk"]);
  if (directory !== undefined && isS3Path(checkText("The directory of stateBackend", directory))) {
    throw new TypeError(
      "The directory of stateBackend must be on a local disk. To keep state on S3, give that path to enableCheckpointing.",
    );
  }
  if (cacheBytes !== undefined) checkInteger("The cacheBytes of stateBackend", cacheBytes, 1);
  return { directory, cacheBytes };
}

/** @internal */
export function settingsFrom(options: EnvironmentOptions): JobSettings {
  checkOptionNames("getExecutionEnvironment", options, [
    "strict",
    "onWarning",
    "signal",
    "dashboard",
    "threads",
    "stateBackend",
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
    diskBackend: diskBackendOf(options.stateBackend),
    objectReuse: false,
    autoWatermarkIntervalMs: 0,
    parallelism: undefined,
    runtimeMode: "STREAMING",
  };
}
