import { badArgument, checkChoice, checkDuration } from "../values/arguments";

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

/**
 * A misspelt option would make a test check less than it seems to.
 * @internal
 */
export function checkOptionNames(owner: string, options: object, known: readonly string[]): void {
  if (typeof options !== "object" || options === null)
    throw badArgument(`The options of ${owner}`, "an object", options);
  for (const name of Object.keys(options)) checkChoice(`An option of ${owner}`, name, known);
}
