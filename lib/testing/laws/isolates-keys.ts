import { keyText } from "../../values/keys/key-text";
import type { TypeRegistry } from "../../values/type-registry";
import { codeOf, codeOfList } from "../report/code";
import { isRecord, valuesOf, type Move } from "../run-job";
import type { Subject, Trial } from "../subject";
import { checkedNothing, differences, identityOf, seenIn, type Law } from "./law";
import { functionsByInput } from "./routing";

export function isolatesKeys(subject: Subject, given: unknown): Law {
  const selectors = functionsByInput(subject, "isolatesKeys", given);
  const keyOf = (move: Move): unknown =>
    isRecord(move) ? selectors.get(move.input)?.(subject.copy(move.action.value)) : undefined;
  const { types } = subject;
  let sawTwoKeys = false;

  return {
    reruns: true,
    async judge(together) {
      const keys = together.moves.map(keyOf);
      const texts = keys.map((key) => (key === undefined ? undefined : keyText(key, types)));
      const distinct = new Set(texts.filter((text) => text !== undefined));
      if (distinct.size < 2) return undefined;
      sawTwoKeys = true;

      const runOnly = (text?: string): Promise<Trial> =>
        subject.run(together.moves.filter((_, index) => [undefined, text].includes(texts[index])));
      // Each key's run repeats what the job emits without any key, so that is counted once.
      const common = valuesOf((await runOnly()).job);
      const expected = { ...common };
      const runs = [];
      for (const text of distinct) {
        const { job, moves } = await runOnly(text);
        for (const [name, values] of Object.entries(valuesOf(job)))
          expected[name] = [...expected[name], ...without(values, common[name], types)];
        const title = `Expected for the key ${codeOf(keys[texts.indexOf(text)], types)} the same as from`;
        runs.push({ title, moves });
      }

      const changed = differences(valuesOf(together.job), expected, "in any order", types);
      if (!changed) return undefined;
      const problem =
        `The records on ${changed} change when keys run together.\n` +
        `Keys share something, such as a field or a variable: keep it in keyed state.`;
      const violation = seenIn(together, problem, (name) => codeOfList(expected[name], types));
      return { ...violation, runs: [...violation.runs, ...runs] };
    },
    conclude: () => (sawTwoKeys ? undefined : checkedNothing("no run had two different keys")),
  };
}

function without(
  values: readonly unknown[],
  unwanted: readonly unknown[],
  types: TypeRegistry,
): unknown[] {
  const left = unwanted.map((value) => identityOf(value, types));
  return values.filter((value) => {
    const index = left.length === 0 ? -1 : left.indexOf(identityOf(value, types));
    if (index >= 0) left.splice(index, 1);
    return index < 0;
  });
}
