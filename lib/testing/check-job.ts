import type { Arbitrary } from "fast-check";
import { badArgument, checkInteger, checkOptionNames } from "../util/arguments";
import { messageOf } from "../util/describe";
import { fastCheck } from "./fast-check";
import type { JobCheck } from "./job-check";
import { LAW_NAMES, lawsOf } from "./laws";
import { checkedNothing, seenIn, type Law } from "./laws/law";
import { StalledError } from "./quiescence-waiter";
import { reportOf, type Finding } from "./report/report";
import { isRecord, movesOf, type Move } from "./run-job";
import { checkArbitrary } from "./scripts/script-arbitrary";
import { FailedTrial, Subject, type Trial } from "./subject";
import type { Topology } from "./topology";

const OPTIONS = ["inputs", ...LAW_NAMES, "numRuns", "seed", "path", "patienceMs"];

/**
 * Runs the topology on generated scripts, 100 by default, and checks laws on each run. If one is
 * broken, it rejects with a report: the law, the smallest script that breaks it, and how to replay it.
 */
export async function checkJob<In, Out>(
  topology: Topology<In, Out>,
  check: NoInfer<JobCheck<In, Out>>,
): Promise<void> {
  const fc = fastCheck();
  checkOptionNames("checkJob", check, OPTIONS);
  const { numRuns, seed, path, patienceMs } = check;
  const scripts = scriptsOf(check.inputs);
  const inputs = [...scripts.keys()];
  const subject = new Subject(topology as Topology<never, unknown>, inputs, { patienceMs });
  const laws = lawsOf(subject, check);

  let smallest: Finding | undefined;
  let sawRecord = false;
  const property = fc.asyncProperty(
    fc.tuple(...Array.from(laws.values(), ({ choices }) => choices ?? fc.constant([]))),
    fc.tuple(...scripts.values()),
    async (choices, drawn) => {
      // Each try at shrinking a stalled job would wait for it again.
      if (smallest?.violation.cause instanceof StalledError) return true;
      const moves = movesOf(Object.fromEntries(inputs.map((name, index) => [name, drawn[index]])));
      sawRecord ||= moves.some(isRecord);
      const finding = await examine(subject, laws, moves, choices);
      smallest = finding ?? smallest;
      return finding === undefined;
    },
  );
  const details = await fc.check(property, {
    ...(numRuns !== undefined && { numRuns: checkInteger("numRuns", numRuns, 1) }),
    ...(seed !== undefined && { seed }),
    ...(path !== undefined && { path }),
  });

  const circumstances = { topology, inputs, seed: details.seed, numRuns: details.numRuns };
  if (smallest) throw reportOf(smallest, { ...circumstances, path: details.counterexamplePath });
  if (details.failed)
    throw details.errorInstance ?? new Error(await fc.asyncDefaultReportMessage(details));
  // A replay covers one case, which says nothing about all runs.
  if (path) return;
  if (!sawRecord) {
    const { problem } = checkedNothing("the generated inputs were all empty");
    throw new Error(`${problem} Give checkJob inputs that generate records.`);
  }
  for (const [law, rules] of laws) {
    const violation = rules.conclude?.();
    if (violation) throw reportOf({ law, violation }, circumstances);
  }
}

function scriptsOf(inputs: object): Map<string, Arbitrary<unknown>> {
  const remedy = "Write inputs: { orders: eventScript(order) }.";
  const entries = Object.entries(inputs ?? {}) as [string, Arbitrary<unknown>][];
  if (entries.length === 0 || typeof (inputs as Arbitrary<unknown>).generate === "function")
    throw badArgument("The inputs of checkJob", "arbitraries by name", inputs, remedy);
  for (const [name, scripts] of entries) checkArbitrary(`inputs.${name}`, scripts, remedy);
  return new Map(entries);
}

async function examine(
  subject: Subject,
  laws: ReadonlyMap<string, Law>,
  moves: readonly Move[],
  choices: readonly (readonly number[])[],
): Promise<Finding | undefined> {
  let law: string | undefined;
  let trial: Trial | undefined;
  try {
    trial = await subject.run(moves);
    for (const [index, [name, rules]] of [...laws].entries()) {
      law = name;
      const violation = await rules.judge(trial, choices[index]);
      if (violation) return { law, violation };
    }
    return undefined;
  } catch (error) {
    if (fastCheck().PreconditionFailure.isFailure(error)) throw error;
    if (!(error instanceof FailedTrial))
      return { law, violation: { ...seenIn(trial!, messageOf(error)), cause: error } };
    const { cause } = error;
    const runs = [{ title: "Smallest script", moves: error.moves }];
    return { law, violation: { problem: messageOf(cause), runs, outputs: [], cause } };
  }
}
