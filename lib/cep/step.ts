import type { Test } from "./conditions";

/** Which records a step may pass over: none, those that do not fit, or any. */
export type Link = "next" | "followedBy" | "followedByAny";

export interface Quantifier {
  readonly min: number;
  /** `Infinity` for a loop. */
  readonly max: number;
  readonly windowMs: number | undefined;
}

/** One step of a pattern, as it was declared. */
export interface Step {
  /** A group has one only for messages. */
  readonly name: string;
  readonly link: Link | "notNext" | "notFollowedBy";
  /** The steps of a group. */
  readonly body: readonly Step[] | undefined;
  /** The user's conditions as given, for their `open` and `close`. */
  readonly functions: object[];
  fits?: Test;
  until?: Test;
  quantifier?: Quantifier;
  /** The link between repeats, if one was declared. */
  innerLink?: Link;
  isOptional?: boolean;
  isGreedy?: boolean;
  /** `within` for the whole match. */
  windowMs?: number;
  /** `within` for the wait for this step. */
  gapMs?: number;
}

export function isNegative({ link }: Step): boolean {
  return link === "notNext" || link === "notFollowedBy";
}

/** These steps and those in their groups. */
export function allSteps(steps: readonly Step[]): Step[] {
  return steps.flatMap((step) => [step, ...allSteps(step.body ?? [])]);
}

/** The time that a whole match may take, or `Infinity`. */
export function windowOf(steps: readonly Step[]): number {
  return Math.min(...allSteps(steps).map(({ windowMs }) => windowMs ?? Infinity));
}

/** The error for a declaration that cannot work. `problem` goes on from the step's name. */
export function malformed({ name, body }: Step, problem: string): Error {
  return new TypeError(`${body ? "The group that begins with" : "Step"} "${name}" ${problem}`);
}
