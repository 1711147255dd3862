import type { Arbitrary } from "fast-check";
import { badArgument, checkChoice, checkInteger, checkOptionNames } from "../util/arguments";
import { BoundarySearch } from "./boundaries/search";
import { summaryOf, type CheckSummary } from "./boundaries/summary";
import { Examiner } from "./examiner";
import { fastCheck } from "./fast-check";
import type { JobCheck } from "./job-check";
import { LAW_NAMES, lawsOf } from "./laws";
import { checkedNothing } from "./laws/law";
import { reportOf } from "./report/report";
import { checkArbitrary } from "./scripts/script-arbitrary";
import { Subject } from "./subject";
import type { Topology } from "./topology";

const OPTIONS = [
  "inputs",
  ...LAW_NAMES,
  "seekBoundaries",
  "summary",
  "numRuns",
  "seed",
  "path",
  "patienceMs",
];

/** The path of what the search has found. It holds `numRuns`, by which the search is sized. */
const SEARCH_PATH = /^boundary:([1-9]\d*)$/;

/**
 * Checks laws on generated scripts, and resolves with what it has learnt of the routing.
 *
 * @example
 * ```ts
 * import fc from "fast-check";
 *
 * const bySize = ({ amounts }: { amounts: DataStream<number> }) => ({
 *   small: amounts.filter((amount) => amount < 100),
 *   large: amounts.filter((amount) => amount >= 100),
 * });
 * const { outputs } = await checkJob(bySize, {
 *   inputs: { amounts: fc.array(fc.nat()) },
 *   routesEachRecordOnce: true,
 *   summary: true,
 * });
 * console.log(outputs.large.boundaries);
 * ```
 */
export function checkJob<In, Out>(
  topology: Topology<In, Out>,
  check: NoInfer<JobCheck<In, Out>> & { summary: true },
): Promise<CheckSummary<In, Out>>;
/**
 * Runs the topology on generated scripts, 100 by default, and checks laws on each run. It then seeks
 * the values and times at which routing changes, and checks both sides of each. If a law is broken,
 * it rejects with a report: the law, the smallest script that breaks it, and how to replay it.
 */
export function checkJob<In, Out>(
  topology: Topology<In, Out>,
  check: NoInfer<JobCheck<In, Out>> & { summary?: false | undefined },
): Promise<void>;
export async function checkJob<In, Out>(
  topology: Topology<In, Out>,
  check: JobCheck<In, Out> & { summary?: boolean | undefined },
): Promise<unknown> {
  const fc = fastCheck();
  checkOptionNames("checkJob", check, OPTIONS);
  const { seed, path, patienceMs, seekBoundaries = true, summary = false } = check;
  checkChoice("seekBoundaries", seekBoundaries, [true, false]);
  checkChoice("summary", summary, [true, false]);
  const scripts = scriptsOf(check.inputs);
  const inputs = [...scripts.keys()];
  const subject = new Subject(topology as Topology<never, unknown>, inputs, { patienceMs });
  const laws = lawsOf(subject, check);
  const examiner = new Examiner(subject, laws);
  const replayedSearch = SEARCH_PATH.exec(path ?? "");

  const details = await examiner.check([...scripts.values()], {
    ...(check.numRuns !== undefined && { numRuns: checkInteger("numRuns", check.numRuns, 1) }),
    ...(seed !== undefined && { seed }),
    ...(replayedSearch ? { numRuns: 0 } : path !== undefined && { path }),
  });
  const numRuns = replayedSearch ? Number(replayedSearch[1]) : details.numRuns;
  const circumstances = { topology, inputs, types: subject.types, seed: details.seed, numRuns };
  if (examiner.smallest)
    throw reportOf(examiner.smallest, { ...circumstances, path: details.counterexamplePath });
  if (details.failed)
    throw details.errorInstance ?? new Error(await fc.asyncDefaultReportMessage(details));

  const search = new BoundarySearch(scripts, examiner, details.seed, numRuns);
  if (replayedSearch || (seekBoundaries && !path)) await search.run();
  if (examiner.smallest)
    throw reportOf(examiner.smallest, { ...circumstances, path: `boundary:${numRuns}` });

  // A replay covers one case, which says nothing about all runs.
  if (!path && !examiner.sawRecord) {
    const { problem } = checkedNothing("the generated inputs were all empty");
    throw new Error(`${problem} Give checkJob inputs that generate records.`);
  }
  for (const [law, rules] of path ? [] : laws) {
    const violation = rules.conclude?.();
    if (violation) throw reportOf({ law, violation }, circumstances);
  }
  return summary ? summaryOf(examiner.received, search.crossings) : undefined;
}

function scriptsOf(inputs: object): Map<string, Arbitrary<unknown>> {
  const remedy = "Write inputs: { orders: eventScript(order) }.";
  const entries = Object.entries(inputs ?? {}) as [string, Arbitrary<unknown>][];
  if (entries.length === 0 || typeof (inputs as Arbitrary<unknown>).generate === "function")
    throw badArgument("The inputs of checkJob", "arbitraries by name", inputs, remedy);
  for (const [name, scripts] of entries) checkArbitrary(`inputs.${name}`, scripts, remedy);
  return new Map(entries);
}
