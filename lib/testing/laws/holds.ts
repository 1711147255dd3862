import { checkFunction } from "../../util/arguments";
import { describe } from "../../util/describe";
import { isRecord, valuesOf } from "../run-job";
import type { Subject } from "../subject";
import { seenIn } from "./evidence";
import type { Law } from "./law";

export function holds(subject: Subject, given: unknown): Law {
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
