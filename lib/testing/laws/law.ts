import { inspect } from "node:util";
import type { Arbitrary } from "fast-check";
import { keyText } from "../../values/keys/key-text";
import type { TypeRegistry } from "../../values/type-registry";
import { leavesOf } from "../contents";
import { codeOfList } from "../report/code";
import { valuesOf, type Move } from "../run-job";
import type { Trial } from "../subject";

/** One of the laws of `checkJob`, set up for one topology. */
export interface Law {
  /**
   * Generates the numbers by which the law varies a run. They shrink to none, which must give the
   * harshest variation: it then goes on failing while the script shrinks.
   */
  readonly choices?: Arbitrary<number[]>;
  /** It makes further runs for each that it judges, so the search asks it only at boundaries. */
  readonly reruns?: true;
  /** Judges a plain run of the scripts, and may make others. */
  judge(trial: Trial, choices: readonly number[]): Verdict | Promise<Verdict>;
  /** Judges all runs together, once they have passed. */
  conclude?(): Verdict;
}

export type Verdict = Violation | undefined;

export interface Violation {
  /** What went wrong, for someone who does not know the job. */
  readonly problem: string;
  /** The runs that show it. */
  readonly runs: readonly { readonly title: string; readonly moves: readonly Move[] }[];
  readonly outputs: readonly OutputReport[];
  readonly cause?: unknown;
}

export interface OutputReport {
  readonly name: string;
  readonly received: string;
  readonly expected?: string | undefined;
}

/** The verdict on a check that could not have failed. */
export function checkedNothing(reason: string): Violation {
  return { problem: `Nothing was checked: ${reason}.`, runs: [], outputs: [] };
}

export type Outputs = Readonly<Record<string, readonly unknown[]>>;

/** A violation that one run shows. */
export function seenIn(
  { moves, job }: Trial,
  problem: string,
  expected?: (output: string) => string | undefined,
): Violation {
  const outputs = Object.entries(valuesOf(job)).map(([name, values]) => ({
    name,
    received: codeOfList(values, job.types),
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
      received: codeOfList(values, varied.job.types),
      expected: codeOfList(expected[name], plain.job.types),
    })),
  };
}

/** The outputs whose records differ, quoted for a message. Empty if none does. */
export function differences(
  a: Outputs,
  b: Outputs,
  order: "in order" | "in any order",
  types: TypeRegistry,
): string {
  const digest = (values: readonly unknown[]): string => {
    const texts = values.map((value) => identityOf(value, types));
    return (order === "in order" ? texts : texts.sort()).join();
  };
  return quoted(Object.keys(a).filter((name) => digest(a[name]) !== digest(b[name])));
}

/** The same text for equal values. */
export function identityOf(value: unknown, types: TypeRegistry | undefined): string {
  try {
    return keyText(value, types);
  } catch {
    // It holds a function, a cycle or hidden state, which a record may and a key may not.
    const whole = { depth: null, maxArrayLength: null, maxStringLength: null };
    // `inspect` does not show hidden state, but the leaves do.
    const leaves = Array.from(leavesOf(value, types).values(), (leaf) => inspect(leaf, whole));
    return inspect(value, { ...whole, sorted: true }) + leaves.sort().join();
  }
}

export function quoted(
  names: readonly string[],
  type: "conjunction" | "disjunction" = "conjunction",
): string {
  if (names.length === 0) return "";
  return new Intl.ListFormat("en-GB", { type }).format(names.map((name) => JSON.stringify(name)));
}

export { counted } from "../../util/describe";
