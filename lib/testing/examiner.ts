import type { Arbitrary, Parameters, RunDetails, Value } from "fast-check";
import { messageOf } from "../util/describe";
import { fastCheck } from "./fast-check";
import { seenIn, type Law } from "./laws/law";
import { StalledError } from "./quiescence-waiter";
import type { Finding } from "./report/report";
import { isRecord, movesOf, type Move } from "./run-job";
import { FailedTrial, type Subject, type Trial } from "./subject";

/** Runs scripts, asks the laws, and keeps what all the runs of a check have shown. */
export class Examiner {
  /** The latest failure. While a failure shrinks, that is the smallest. */
  smallest: Finding | undefined = undefined;
  sawRecord = false;
  /** How many records each output has received. */
  readonly received: Map<string, number>;

  constructor(
    readonly subject: Subject,
    private readonly laws: ReadonlyMap<string, Law>,
  ) {
    this.received = new Map(subject.outputs.map((name) => [name, 0]));
  }

  /**
   * Lets fast-check draw a script for each input, and shrink a failure. Users keep seeds and paths,
   * which depend on what the property draws and in which order.
   */
  check(
    scripts: readonly Arbitrary<unknown>[],
    parameters: Parameters<unknown>,
  ): Promise<RunDetails<unknown>> {
    const fc = fastCheck();
    const property = fc.asyncProperty(
      fc.tuple(...Array.from(this.laws.values(), ({ choices }) => choices ?? fc.constant([]))),
      fc.tuple(...scripts),
      async (choices, drawn) => {
        // Each try at shrinking a stalled job would wait for it again.
        if (this.smallest?.violation.cause instanceof StalledError) return true;
        const trial = await this.run(this.movesOf(drawn));
        return trial !== undefined && this.judge(trial, () => true, choices);
      },
    );
    return fc.check<unknown>(property as never, parameters);
  }

  /** Shrinks scripts that have failed. The laws make no choices, which gives their harshest variation. */
  async shrink(
    scripts: readonly Arbitrary<unknown>[],
    failed: readonly Value<unknown>[],
  ): Promise<void> {
    const { PreconditionFailure } = fastCheck();
    const current = [...failed];
    const fails = async (drawn: readonly Value<unknown>[]): Promise<boolean> => {
      try {
        const trial = await this.run(this.movesOf(drawn.map(({ value }) => value)));
        return trial === undefined || !(await this.judge(trial, () => true));
      } catch (error) {
        if (PreconditionFailure.isFailure(error)) return false;
        throw error;
      }
    };
    const simplify = async (index: number): Promise<boolean> => {
      if (this.smallest?.violation.cause instanceof StalledError) return false;
      const { value_, context } = current[index];
      for (const simpler of scripts[index].shrink(value_, context)) {
        if (!(await fails(current.with(index, simpler)))) continue;
        current[index] = simpler;
        return true;
      }
      return false;
    };
    for (let index = 0; index < scripts.length;) index = (await simplify(index)) ? 0 : index + 1;
  }

  movesOf(scripts: readonly unknown[]): Move[] {
    return movesOf(Object.fromEntries(this.subject.inputs.map((name, at) => [name, scripts[at]])));
  }

  /** `undefined` if the job fails. */
  async run(moves: readonly Move[]): Promise<Trial | undefined> {
    this.sawRecord ||= moves.some(isRecord);
    try {
      const trial = await this.subject.run(moves);
      for (const [name, { length }] of trial.job.outputs)
        this.received.set(name, this.received.get(name)! + length);
      return trial;
    } catch (error) {
      this.smallest = failureOf(undefined, error as FailedTrial);
      return undefined;
    }
  }

  /** Whether the run keeps the chosen laws. It passes on the rejection of `fc.pre`. */
  async judge(
    trial: Trial,
    isChosen: (law: Law) => boolean,
    choices: readonly (readonly number[])[] = [],
  ): Promise<boolean> {
    for (const [index, [law, rules]] of [...this.laws].entries()) {
      if (!isChosen(rules)) continue;
      try {
        const violation = await rules.judge(trial, choices[index] ?? []);
        if (!violation) continue;
        this.smallest = { law, violation };
      } catch (error) {
        if (fastCheck().PreconditionFailure.isFailure(error)) throw error;
        this.smallest =
          error instanceof FailedTrial
            ? failureOf(law, error)
            : { law, violation: { ...seenIn(trial, messageOf(error)), cause: error } };
      }
      return false;
    }
    return true;
  }
}

function failureOf(law: string | undefined, { cause, moves }: FailedTrial): Finding {
  const runs = [{ title: "Smallest script", moves }];
  return { law, violation: { problem: messageOf(cause), runs, outputs: [], cause } };
}
