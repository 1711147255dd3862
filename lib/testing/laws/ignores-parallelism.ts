import { fastCheck } from "../fast-check";
import { codeOfList } from "../report/code";
import { valuesOf } from "../run-job";
import type { Subject } from "../subject";
import { differences, seenIn, type Law } from "./law";

/** Two keys that share an instance at one of these may be parted at another. */
const PARALLELISMS = [3, 2, 4, 7];

export function ignoresParallelism(subject: Subject): Law {
  const fc = fastCheck();
  return {
    reruns: true,
    choices: fc.array(fc.constantFrom(...PARALLELISMS), { maxLength: 1 }),
    async judge(trial, [parallelism = PARALLELISMS[0]]) {
      const moves = trial.moves.filter(({ action }) => action.kind !== "restart");
      const single = moves.length === trial.moves.length ? trial : await subject.run(moves);
      const expected = valuesOf(single.job);
      const received = await subject.runInParallel(moves, parallelism);
      const changed = differences(expected, received, "in any order", subject.types);
      if (!changed) return undefined;
      const problem =
        `The records on ${changed} change when each operator has ${parallelism} instances.\n` +
        `Instances share no field or variable, and each sees only some records: use keyBy and keyed state.`;
      const outputs = subject.outputs.map((name) => ({
        name,
        received: codeOfList(received[name], subject.types),
        expected: codeOfList(expected[name], subject.types),
      }));
      return { ...seenIn(single, problem), outputs };
    },
  };
}
