import type { Arbitrary } from "fast-check";
import type { Move } from "../run-job";
import type { Trial } from "../subject";

/** One of the laws of `checkJob`, set up for one topology. */
export interface Law {
  /**
   * Generates the numbers by which the law varies a run. They shrink to none, which must give the
   * harshest variation: it then goes on failing while the script shrinks.
   */
  readonly choices?: Arbitrary<number[]>;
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
