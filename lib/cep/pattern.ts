import {
  badArgument,
  checkChoice,
  checkDuration,
  checkFunction,
  checkInstance,
  checkInteger,
  checkText,
} from "../util/arguments";
import { both, either, testOf, type IterativeCondition, type Test } from "./conditions";
import type { Match, StepRecords, Wildcard } from "./match";
import { AfterMatchSkipStrategy } from "./skip-strategy";
import { isNegative, malformed, type Link, type Step } from "./step";

/** A finished match of a pattern, as in `MatchOf<typeof pattern>`. It has no not-steps, and may lack optional ones. */
export type MatchOf<P extends Pattern<Wildcard>> = P["~types"]["match"];

/** A partial match of a pattern whose time ran out. It may lack any step but a required first one. */
export type TimedOutMatchOf<P extends Pattern<Wildcard>> = P["~types"]["timedOut"];

/** What `within` limits: the whole match, or the wait for one step. */
export const WithinType = {
  /** Limits the time from a match's first record to its last. The default. */
  FIRST_AND_LAST: "FIRST_AND_LAST",
  /** Limits the time from the previous step's record to this step's. */
  PREVIOUS_AND_CURRENT: "PREVIOUS_AND_CURRENT",
} as const;

/** What `within` limits: the whole match, or the wait for one step. */
export type WithinType = keyof typeof WithinType;

// These are not exported, so that the declarations of a user's library can spell them out.
type Flat<M> = { [Name in keyof M]: M[Name] } & {};
type Unfinished<M, First> = Flat<Pick<M, First & keyof M> & Partial<M>>;
type Named<Name extends string, T> = string extends Name
  ? Match<T>
  : { readonly [N in Name]: StepRecords<T> };
type Retyped<Last, S> = { [Name in keyof Last]: string extends Name ? Last[Name] : StepRecords<S> };
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
type NoSteps = {};

type Filter<V, C> = (value: V, ctx: C) => boolean;
type Condition<V, C> = Filter<V, C> | { filter: Filter<V, C> };
type Guard<V, S extends V, C> =
  ((value: V, ctx: C) => value is S) | { filter: (value: V, ctx: C) => value is S };
type SoFar<T, Before, Last> = IterativeCondition.Context<T, Flat<Before & Retyped<Last, T>>>;

/**
 * A sequence of named steps, each of which takes records that fit its condition. Write only `T`, the
 * type of the records. The compiler infers the rest: the match of the earlier steps, that of the last
 * step, the last step's records, and the first step's name.
 *
 * As in Flink, a method that adds a step returns a new pattern. The others change the last step and
 * return the same object, though only the returned value's type shows the change.
 *
 * @example
 * ```ts
 * const payment = Pattern.of<{ type: string }>()
 *   .begin("placed").where((event) => event.type === "placed")
 *   .followedBy("paid").where((event) => event.type === "paid")
 *   .within(Duration.ofMinutes(15));
 * ```
 */
export class Pattern<T, Before = Wildcard, Last = Wildcard, F = Wildcard, First = Wildcard> {
  /** Carries the types of the matches. It has no value. */
  declare readonly "~types": {
    match: Flat<Before & Last>;
    timedOut: Unfinished<Before & Last, First>;
  };
  /** @internal */
  readonly steps: readonly Step[];
  /** @internal */
  readonly skip: AfterMatchSkipStrategy;

  private constructor(steps: readonly Step[], skip: AfterMatchSkipStrategy) {
    this.steps = steps;
    this.skip = skip;
  }

  /** Fixes the type of the records, so that the compiler can infer the first step's name. */
  static of<T>(): {
    /** Starts a pattern with a step. Any record may begin a match. */
    begin<Name extends string>(
      name: Name,
      skip?: AfterMatchSkipStrategy,
    ): Pattern<T, NoSteps, Named<Name, T>, T, Name>;
    /** Starts a pattern with a group: another pattern, which counts as one step. */
    begin<B, L, N>(
      group: Pattern<T, B, L, Wildcard, N>,
      skip?: AfterMatchSkipStrategy,
    ): Pattern<T, NoSteps, Flat<B & L>, T, N>;
  } {
    return { begin: Pattern.begin };
  }

  /** Starts a pattern, as in Java. `Pattern.begin<Login>("first")` leaves names unchecked, so prefer `Pattern.of`. */
  static begin<T, Name extends string = string>(
    name: Name,
    skip?: AfterMatchSkipStrategy,
  ): Pattern<T, NoSteps, Named<Name, T>, T, Name>;
  /** Starts a pattern with a group: another pattern, which counts as one step. */
  static begin<T, B = Wildcard, L = Wildcard, N = Wildcard>(
    group: Pattern<T, B, L, Wildcard, N>,
    skip?: AfterMatchSkipStrategy,
  ): Pattern<T, NoSteps, Flat<B & L>, T, N>;
  static begin(first: unknown, skip = AfterMatchSkipStrategy.noSkip()): unknown {
    checkInstance("The second argument of begin", skip, AfterMatchSkipStrategy);
    return new Pattern([stepOf("begin", "next", first)], skip);
  }

  /** Adds a step for the very next record. */
  next<Name extends string>(name: Name): Pattern<T, Flat<Before & Last>, Named<Name, T>, T, First>;
  /** Adds a group that begins with the very next record. */
  next<B, L>(group: Pattern<T, B, L>): Pattern<T, Flat<Before & Last>, Flat<B & L>, T, First>;
  next(step: unknown): unknown {
    return this.add("next", step);
  }

  /** Adds a step for the first later record that fits. */
  followedBy<Name extends string>(
    name: Name,
  ): Pattern<T, Flat<Before & Last>, Named<Name, T>, T, First>;
  /** Adds a group that begins with the first later record that fits. */
  followedBy<B, L>(group: Pattern<T, B, L>): Pattern<T, Flat<Before & Last>, Flat<B & L>, T, First>;
  followedBy(step: unknown): unknown {
    return this.add("followedBy", step);
  }

  /** Adds a step for any later record that fits. Each of them makes a match of its own. */
  followedByAny<Name extends string>(
    name: Name,
  ): Pattern<T, Flat<Before & Last>, Named<Name, T>, T, First>;
  /** Adds a group that begins with any later record that fits. */
  followedByAny<B, L>(
    group: Pattern<T, B, L>,
  ): Pattern<T, Flat<Before & Last>, Flat<B & L>, T, First>;
  followedByAny(step: unknown): unknown {
    return this.add("followedByAny", step);
  }

  /** Adds a step that the very next record must not fit. It takes nothing. */
  notNext(name: string): Pattern<T, Flat<Before & Last>, NoSteps, T, First> {
    return this.add("notNext", name);
  }

  /**
   * Adds a step that no record may fit until the step after it takes one. At the end of a pattern it
   * needs `within`, and the pattern matches when that time is over.
   */
  notFollowedBy(name: string): Pattern<T, Flat<Before & Last>, NoSteps, T, First> {
    return this.add("notFollowedBy", name);
  }

  /** Adds a type guard that the step's records must pass too, and narrows their type. */
  where<S extends F>(
    guard: Guard<F, S, SoFar<T, Before, Last>>,
  ): Pattern<T, Before, Retyped<Last, S>, S, First>;
  /** Adds a condition that the step's records must meet too. */
  where(condition: Condition<F, SoFar<T, Before, Last>>): this;
  where(condition: object): unknown {
    return this.join("where", both, condition);
  }

  /** Also accepts the records that pass this type guard, whatever the conditions so far say. */
  or<S extends T>(
    guard: Guard<T, S, SoFar<T, Before, Last>>,
  ): Pattern<T, Before, Retyped<Last, F | S>, F | S, First>;
  /** Also accepts the records that meet this condition, whatever those so far say. */
  or(
    condition: Condition<T, SoFar<T, Before, Last>>,
  ): Pattern<T, Before, Retyped<Last, T>, T, First>;
  or(condition: object): unknown {
    return this.join("or", either, condition);
  }

  /** Accepts only the instances of a class, or the records that pass a type guard. */
  subtype<S extends F>(
    type: (abstract new (...args: never[]) => S) | ((value: F) => value is S),
  ): Pattern<T, Before, Retyped<Last, S>, S, First> {
    checkFunction("The argument of subtype", type);
    const isClass = Object.getOwnPropertyDescriptor(type, "prototype")?.writable === false;
    const test = isClass ? (value: unknown) => value instanceof type : type;
    return this.join("subtype", both, test) as never;
  }

  /** Closes a loop of `oneOrMore` or `timesOrMore` at a record that meets the condition. The loop does not take it. */
  until(condition: Condition<T, SoFar<T, Before, Last>>): this {
    const { last } = this;
    if (last.quantifier?.max !== Infinity)
      throw malformed(
        last,
        "has no loop for until to close. Call oneOrMore() or timesOrMore(n) first.",
      );
    if (last.until) throw malformed(last, "has an until already. Join the two conditions with ||.");
    last.until = testOf("until", condition);
    last.functions.push(condition);
    return this;
  }

  /**
   * Limits the time from a match's first record to its last, or with `PREVIOUS_AND_CURRENT` the wait
   * for this step. A record that comes exactly `ms` later is too late.
   */
  within(ms: number, type: WithinType = WithinType.FIRST_AND_LAST): this {
    checkChoice("The second argument of within", type, Object.values(WithinType));
    checkDuration("The first argument of within", ms);
    this.last[type === WithinType.FIRST_AND_LAST ? "windowMs" : "gapMs"] = ms;
    return this;
  }

  /** Lets a match leave the step out, even if a record fits it. */
  optional(): Pattern<T, Before, Partial<Last>, F, First> {
    const last = this.positive("optional");
    if (last.isOptional) throw malformed(last, "is optional already. Leave out this optional().");
    if (this.steps.at(-2)?.isGreedy)
      throw malformed(
        last,
        "cannot be optional, since the step before it is greedy. Leave out one of the two.",
      );
    last.isOptional = true;
    return this as never;
  }

  /** Repeats the step once or more. `windowMs` limits only the wait for its first record. */
  oneOrMore(windowMs?: number): this {
    return this.repeat("oneOrMore", 1, Infinity, windowMs);
  }

  /** Repeats the step at least `count` times. `windowMs` limits the wait for each of those. */
  timesOrMore(count: number, windowMs?: number): this {
    checkInteger("The count of timesOrMore", count, 1);
    return this.repeat("timesOrMore", count, Infinity, windowMs);
  }

  /** Repeats the step exactly `count` times. */
  times(count: number): this;
  /**
   * Repeats the step `from` to `to` times, and makes it optional if `from` is 0. `windowMs` limits the
   * wait for each repeat but the last possible. Java's `times(n, duration)` is `times(n, n, ms)`.
   */
  times<From extends number>(
    from: From,
    to: number,
    windowMs?: number,
  ): Pattern<T, Before, 0 extends From ? Partial<Last> : Last, F, First>;
  times(from: number, to?: number, windowMs?: number): unknown {
    const min = Math.max(
      1,
      checkInteger("The first argument of times", from, to === undefined ? 1 : 0),
    );
    this.repeat(
      "times",
      min,
      checkInteger("The second argument of times", to ?? from, min),
      windowMs,
    );
    if (from === 0) this.last.isOptional = true;
    return this;
  }

  /** Keeps from the next step any record that this repeated step could take. */
  greedy(): this {
    const last = this.repeated("greedy");
    if (last.body) throw malformed(last, "cannot be greedy. Make a step inside it greedy instead.");
    if (last.innerLink === "followedByAny")
      throw malformed(last, "cannot be greedy after allowCombinations. Leave out one of the two.");
    last.isGreedy = true;
    return this;
  }

  /** Allows no other record between the step's repeats. */
  consecutive(): this {
    return this.linkRepeats("consecutive", "next");
  }

  /** Lets the step's repeats pass over records that fit too. Each choice makes a match of its own. */
  allowCombinations(): this {
    return this.linkRepeats("allowCombinations", "followedByAny");
  }

  private get last(): Step {
    return this.steps.at(-1)!;
  }

  private add(link: Step["link"], given: unknown): never {
    const step = stepOf(link, link, given);
    if (isNegative(step) && this.last.isOptional)
      throw malformed(
        step,
        `cannot be a ${link}, since the step before it is optional. Write two patterns, with and without that step.`,
      );
    return new Pattern([...this.steps, step], this.skip) as never;
  }

  private join(call: string, operator: (a: Test, b: Test) => Test, condition: object): this {
    const { last } = this;
    if (last.body)
      throw malformed(last, `cannot have a condition. Call ${call} on a step inside it.`);
    const test = testOf(call, condition);
    last.fits = last.fits ? operator(last.fits, test) : test;
    last.functions.push(condition);
    return this;
  }

  private repeat(call: string, min: number, max: number, windowMs: number | undefined): this {
    const last = this.positive(call);
    if (last.quantifier)
      throw malformed(
        last,
        `is repeated already, and cannot take ${call} too. To repeat it again, put it in a group.`,
      );
    if (windowMs !== undefined) checkDuration(`The window of ${call}`, windowMs);
    last.quantifier = { min, max, windowMs };
    return this;
  }

  private linkRepeats(call: string, link: Link): this {
    const last = this.repeated(call);
    if (last.innerLink)
      throw malformed(
        last,
        "can have only one call of consecutive or allowCombinations. Leave out the other.",
      );
    last.innerLink = link;
    return this;
  }

  private positive(call: string): Step {
    const { last } = this;
    if (!isNegative(last)) return last;
    throw malformed(last, `is a ${last.link}, which takes no records. Leave out ${call}.`);
  }

  private repeated(call: string): Step {
    const last = this.positive(call);
    if (last.quantifier) return last;
    throw malformed(last, `is not repeated. Call oneOrMore, timesOrMore or times before ${call}.`);
  }
}

function stepOf(call: string, link: Step["link"], given: unknown): Step {
  if (given instanceof Pattern && link !== "notNext" && link !== "notFollowedBy")
    return { name: given.steps[0].name, link, body: given.steps, functions: [] };
  const place = `The step's name in ${call}`;
  if (given === "__proto__") throw badArgument(place, "one that a plain object can have", given);
  return { name: checkText(place, given as string), link, body: undefined, functions: [] };
}
