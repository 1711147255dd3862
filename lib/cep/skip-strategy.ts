import { checkText } from "../util/arguments";
import { describe } from "../util/describe";
import { unrecoverable } from "../util/unrecoverable";
import { oldestFirst, type Taken } from "./taken";

type Kind = "noSkip" | "skipToNext" | "skipPastLastEvent" | "skipToFirst" | "skipToLast";

/** A strategy that skips to a record of a named step. */
export interface SkipToStep extends AfterMatchSkipStrategy {
  /** Fails the job if a match lacks the step, or if the record to skip to is the match's first. */
  throwExceptionOnMiss(): SkipToStep;
}

/**
 * Says which other matches, finished or not, an emitted match discards. It goes by their first
 * records. With any strategy but `noSkip`, a match waits until no older partial match is open.
 *
 * @example
 * ```ts
 * Pattern.of<string>().begin("failures", AfterMatchSkipStrategy.skipPastLastEvent()).times(3);
 * ```
 */
export class AfterMatchSkipStrategy {
  /** Keeps other objects from passing for a strategy. It has no value. */
  declare protected readonly strategy: true;
  /** @internal */
  readonly kind: Kind;
  /** @internal */
  readonly step: string | undefined;
  private readonly throwsOnMiss: boolean;

  private constructor(kind: Kind, step?: string, throwsOnMiss = false) {
    this.kind = kind;
    this.step = step;
    this.throwsOnMiss = throwsOnMiss;
  }

  /** Discards nothing. This is the default. */
  static noSkip(): AfterMatchSkipStrategy {
    return new AfterMatchSkipStrategy("noSkip");
  }

  /** Discards the matches that begin with the same record. */
  static skipToNext(): AfterMatchSkipStrategy {
    return new AfterMatchSkipStrategy("skipToNext");
  }

  /** Discards the matches that begin no later than this one ends, so that none overlap. */
  static skipPastLastEvent(): AfterMatchSkipStrategy {
    return new AfterMatchSkipStrategy("skipPastLastEvent");
  }

  /** Discards the matches that begin before the step's first record. */
  static skipToFirst(step: string): SkipToStep {
    return AfterMatchSkipStrategy.toStep("skipToFirst", step, false);
  }

  /** Discards the matches that begin before the step's last record. */
  static skipToLast(step: string): SkipToStep {
    return AfterMatchSkipStrategy.toStep("skipToLast", step, false);
  }

  private static toStep(kind: Kind, step: string, throwsOnMiss: boolean): SkipToStep {
    checkText(`The argument of ${kind}`, step);
    return Object.assign(new AfterMatchSkipStrategy(kind, step, throwsOnMiss), {
      throwExceptionOnMiss: () => AfterMatchSkipStrategy.toStep(kind, step, true),
    });
  }

  /**
   * Checkpoints hold these words.
   * @internal
   */
  get words(): string {
    return `${this.kind}(${this.step === undefined ? "" : JSON.stringify(this.step)})`;
  }

  /**
   * The match discards those whose first record has a lower serial than this.
   * @internal
   */
  firstKeptAfter(match: Taken): number {
    const { kind, step } = this;
    if (kind === "noSkip") return 0;
    if (kind === "skipToNext") return match.first.serial + 1;
    if (kind === "skipPastLastEvent") return match.serial + 1;
    const ofStep = oldestFirst(match).filter((taken) => taken.step === step);
    const target = ofStep.at(kind === "skipToFirst" ? 0 : -1);
    if (this.throwsOnMiss && (target === undefined || target === match.first)) {
      const problem = target ? "would skip to its own first record" : "has no record of that step";
      const message =
        `${this.words} cannot skip: the match ${describe(match.toMatch())} ${problem}. ` +
        `To go on after such a match, leave out throwExceptionOnMiss().`;
      throw unrecoverable(new Error(message));
    }
    return target?.serial ?? 0;
  }
}
