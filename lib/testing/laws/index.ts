import { badArgument, checkFunction } from "../../util/arguments";
import { describe } from "../../util/describe";
import { isRecord, valuesOf } from "../run-job";
import type { Subject } from "../subject";
import { losesNothing, reachesEveryOutput } from "./coverage";
import { ignoresArrivalOrder, ignoresInterleaving } from "./ignores-order";
import { ignoresParallelism } from "./ignores-parallelism";
import { isolatesKeys } from "./isolates-keys";
import { seenIn, type Law } from "./law";
import { leavesNoState } from "./leaves-no-state";
import { routesEachRecordOnce, routesLike } from "./routing";
import { survivesRestart } from "./survives-restart";

/** In the order in which they are tried. */
const LAWS: Record<string, (subject: Subject, given: unknown) => Law> = {
  routesEachRecordOnce,
  routesLike,
  reachesEveryOutput,
  losesNothing,
  survivesRestart,
  ignoresArrivalOrder,
  ignoresInterleaving,
  isolatesKeys,
  leavesNoState,
  ignoresParallelism,
  holds,
};

const TAKE_AN_ARGUMENT = ["routesEachRecordOnce", "routesLike", "isolatesKeys", "holds"];

export const LAW_NAMES = Object.keys(LAWS);

/** The laws that a check asks for, by name. */
export function lawsOf(subject: Subject, check: object): Map<string, Law> {
  const laws = new Map<string, Law>();
  for (const name of LAW_NAMES) {
    const given = (check as Record<string, unknown>)[name];
    if (given === undefined || given === false) continue;
    if (given !== true && !TAKE_AN_ARGUMENT.includes(name))
      throw badArgument(name, "true or false", given);
    laws.set(name, LAWS[name](subject, given));
  }
  if (laws.size === 0)
    throw new TypeError(`checkJob needs at least one law to check: ${LAW_NAMES.join(", ")}.`);
  if (laws.size === 1 && laws.has("ignoresInterleaving") && subject.inputs.length < 2)
    throw new TypeError("ignoresInterleaving needs two inputs, and checkJob has no other law.");
  return laws;
}

function holds(subject: Subject, given: unknown): Law {
  const law = checkFunction("holds", given as (outputs: object, inputs: object) => unknown);
  return {
    async judge(trial) {
      const records = trial.moves.filter(isRecord);
      const inputs = subject.inputs.map((name) => [
        name,
        records.filter(({ input }) => input === name).map(({ action }) => action.value),
      ]);
      // The law gets copies, which it may sort in place.
      const outputs = subject.copy(valuesOf(trial.job));
      const result = await law(outputs, subject.copy(Object.fromEntries(inputs) as object));
      if (result === undefined || result) return undefined;
      return seenIn(trial, `The function returned ${describe(result)}.`);
    },
  };
}
