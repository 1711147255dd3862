import { inspect } from "node:util";
import { keyText } from "../../values/keys/key-text";
import { codeOfList } from "../report/code";
import { valuesOf } from "../run-job";
import type { Trial } from "../subject";
import type { Violation } from "./law";

export type Outputs = Readonly<Record<string, readonly unknown[]>>;

/** A violation that one run shows. */
export function seenIn(
  { moves, job }: Trial,
  problem: string,
  expected?: (output: string) => string | undefined,
): Violation {
  const outputs = Object.entries(valuesOf(job)).map(([name, values]) => ({
    name,
    received: codeOfList(values),
    expected: expected?.(name),
  }));
  return { problem, runs: [{ title: "Smallest script", moves }], outputs };
}

/** A violation that shows when a run is varied. */
export function seenBetween(
  plain: Trial,
  varied: Trial,
  problem: string,
  outputsOf: (trial: Trial) => Outputs = ({ job }) => valuesOf(job),
): Violation {
  const expected = outputsOf(plain);
  return {
    problem,
    runs: [
      { title: "Smallest script", moves: varied.moves },
      { title: "Expected the same as from", moves: plain.moves },
    ],
    outputs: Object.entries(outputsOf(varied)).map(([name, values]) => ({
      name,
      received: codeOfList(values),
      expected: codeOfList(expected[name]),
    })),
  };
}

/** The outputs whose records differ, quoted for a message. Empty if none does. */
export function differences(a: Outputs, b: Outputs, order: "in order" | "in any order"): string {
  const digest = (values: readonly unknown[]): string => {
    const texts = values.map(identityOf);
    return (order === "in order" ? texts : texts.sort()).join();
  };
  return quoted(Object.keys(a).filter((name) => digest(a[name]) !== digest(b[name])));
}

/** The same text for equal values. */
export function identityOf(value: unknown): string {
  try {
    return keyText(value);
  } catch {
    // It holds a function, a cycle or hidden state, which a record may and a key may not.
    const whole = { depth: null, maxArrayLength: null, maxStringLength: null };
    return inspect(value, { ...whole, sorted: true });
  }
}

export function quoted(
  names: readonly string[],
  type: "conjunction" | "disjunction" = "conjunction",
): string {
  if (names.length === 0) return "";
  return new Intl.ListFormat("en-GB", { type }).format(names.map((name) => JSON.stringify(name)));
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
