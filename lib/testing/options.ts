import { checkDuration, checkOptionNames } from "../util/arguments";

/** How a test runs its job. */
export interface TestOptions {
  /**
   * How long a step waits, in real time, for asynchronous work that shows no progress. The step then
   * resolves with that work still pending. Default 1000.
   */
  patienceMs?: number | undefined;
}

/** @internal */
export function patienceOf(options: TestOptions): number {
  checkOptionNames("a test", options, ["patienceMs"]);
  return checkDuration("patienceMs", options.patienceMs ?? 1000, 0);
}
