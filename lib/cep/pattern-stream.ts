import { showByClassName } from "../api/opaque";
import { DataStream, SingleOutputStreamOperator } from "../api/streams";
import { mainMethod, optionalMethod } from "../api/user-functions";
import type { Collector } from "../functions/context";
import { checkTag, isTag, type AnyTag, type OutputTag } from "../functions/output-tag";
import { ONE_KEY } from "../graph/graph";
import type { PatternSpec } from "../graph/operator-spec";
import { hasLifecycle } from "../graph/traits";
import { badArgument, checkInstance, checkInteger, checkNumber } from "../util/arguments";
import { isType } from "../util/flink-arguments";
import { synchronous } from "../util/promises";
import { checkPattern } from "./checks";
import { compile } from "./compiler";
import { factsOf } from "./facts";
import type { PatternProcessFunction } from "./functions";
import type { Match, Wildcard } from "./match";
import { PatternMatcher } from "./matcher";
import { Pattern, type MatchOf, type TimedOutMatchOf } from "./pattern";
import { DEFAULT_MAX_PARTIAL_MATCHES } from "./pile-up-watch";
import { allSteps } from "./step";

/** Any type. As a constraint, it has an array literal inferred as a tuple. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type
type Value = [] | {} | null | undefined;
type Several<O> = (Iterable<O> & object) | void;
type Context = PatternProcessFunction.Context;

type Comparator<T> = ((a: T, b: T) => number) | { compare: (a: T, b: T) => number };
type Handlers<M, P, O> = {
  processMatch: (match: M, ctx: Context, out: Collector<O>) => void;
  processTimedOutMatch?: ((match: P, ctx: Context) => void) | undefined;
};
type Select<M, O> = ((match: M) => O) | { select: (match: M) => O };
type FlatSelect<M, O> =
  | ((match: M, out: Collector<O>) => Several<O>)
  | { flatSelect: (match: M, out: Collector<O>) => void };
type Timeout<P, L> =
  ((match: P, deadline: number) => L) | { timeout: (match: P, deadline: number) => L };
type FlatTimeout<P, L> =
  | ((match: P, deadline: number, out: Collector<L>) => Several<L>)
  | { timeout: (match: P, deadline: number, out: Collector<L>) => void };

/**
 * A stream and a pattern that still lack a function. `M` is the type of a finished match, and `P` of
 * one that timed out. Each setting returns a new pattern stream.
 */
export interface PatternStream<T, M = Match<T>, P = Partial<M>> {
  /** Orders records by their timestamps, as the watermark passes them. This is the default. */
  inEventTime(): PatternStream<T, M, P>;
  /** Takes records as they arrive, and measures `within` on the clock. */
  inProcessingTime(): PatternStream<T, M, P>;
  /** Sends the records at or behind the watermark to a tag, instead of dropping them. */
  sideOutputLateData(tag: OutputTag<T>): PatternStream<T, M, P>;
  /** Sends each partial match whose time ran out to a tag, before any timeout function sees it. */
  sideOutputTimedOut(tag: OutputTag<P>): PatternStream<T, M, P>;
  /** Sends what the function makes of each partial match whose time ran out to a tag. */
  sideOutputTimedOut<L>(tag: OutputTag<L>, fn: Timeout<P, NoInfer<L>>): PatternStream<T, M, P>;
  /** The job fails when one key has more partial matches than this, by default 100,000. A tenth of it gets a warning. */
  withMaxPartialMatches(count: number): PatternStream<T, M, P>;

  /** Shows each match to a function that can write to side outputs, and may handle timeouts too. */
  process<O>(
    fn: Handlers<M, P, O> | Handlers<M, P, O>["processMatch"],
  ): SingleOutputStreamOperator<O>;
  /** Makes one record of each match. */
  select<O extends Value>(fn: Select<M, O>): SingleOutputStreamOperator<O>;
  /** Makes one record of each match, and one for the tag of each partial match whose time ran out. */
  select<L, O extends Value>(
    timedOut: OutputTag<L>,
    onTimeout: Timeout<P, NoInfer<L>>,
    fn: Select<M, O>,
  ): SingleOutputStreamOperator<O>;
  /** Makes any number of records of each match. A callback collects them, or returns an array or an iterator. */
  flatSelect<O extends Value>(fn: FlatSelect<M, O>): SingleOutputStreamOperator<O>;
  /** Makes any number of records of each match, and for the tag of each partial match whose time ran out. */
  flatSelect<L, O extends Value>(
    timedOut: OutputTag<L>,
    onTimeout: FlatTimeout<P, NoInfer<L>>,
    fn: FlatSelect<M, O>,
  ): SingleOutputStreamOperator<O>;
}

/** Complex event processing: finds patterns in a stream. */
export const CEP = {
  /**
   * Matches the records of each key apart, or all as one sequence if the stream is not keyed. The
   * comparator orders records of equal time, which otherwise keep the order of their arrival.
   *
   * @example
   * ```ts
   * type OrderEvent = { order: string; type: string; time: number };
   * const events = env.fromSource(
   *   FileSource.jsonLines<OrderEvent>("events.jsonl"),
   *   WatermarkStrategy.forMonotonousTimestamps<OrderEvent>().withTimestampAssigner((e) => e.time),
   * );
   * const payment = Pattern.of<OrderEvent>()
   *   .begin("placed").where((event) => event.type === "placed")
   *   .followedBy("paid").where((event) => event.type === "paid")
   *   .within(Duration.ofMinutes(15));
   * const unpaid = new OutputTag<string>("unpaid");
   * const paid = CEP.pattern(events.keyBy((event) => event.order), payment)
   *   .sideOutputTimedOut(unpaid, (match) => match.placed[0].order)
   *   .select((match) => match.paid[0].order);
   * paid.getSideOutput(unpaid).print();
   * ```
   */
  pattern<V extends T, T, Before, Last, First>(
    input: DataStream<V>,
    pattern: Pattern<T, Before, Last, Wildcard, First>,
    comparator?: Comparator<NoInfer<V>>,
  ): PatternStream<
    V,
    MatchOf<Pattern<T, Before, Last, Wildcard, First>>,
    TimedOutMatchOf<Pattern<T, Before, Last, Wildcard, First>>
  > {
    checkInstance("The first argument of CEP.pattern", input, DataStream);
    checkInstance(
      "The second argument of CEP.pattern",
      pattern,
      Pattern,
      "Start one with Pattern.of().begin(name).",
    );
    const stream = new MatchedStream({
      input: input as DataStream<unknown>,
      pattern: pattern as Pattern<unknown>,
      compare: comparator === undefined ? undefined : comparing(comparator),
      inEventTime: true,
      maxPartialMatches: DEFAULT_MAX_PARTIAL_MATCHES,
    });
    return stream as never;
  },
};

/** Someone who is told of timeouts. */
interface TimeoutListener {
  readonly tag?: AnyTag;
  /** The user's function as given. */
  readonly fn?: object | undefined;
  tell(match: object, ctx: Context): unknown;
}

interface Settings extends Pick<PatternSpec, "compare" | "inEventTime"> {
  readonly input: DataStream<unknown>;
  readonly pattern: Pattern<unknown>;
  readonly maxPartialMatches: number;
  readonly lateTag?: AnyTag;
  readonly timeouts?: TimeoutListener;
}

/** A `PatternStream`, without the types. */
class MatchedStream {
  constructor(private readonly settings: Settings) {}

  inEventTime(): MatchedStream {
    return this.with({ inEventTime: true });
  }

  inProcessingTime(): MatchedStream {
    return this.with({ inEventTime: false });
  }

  sideOutputLateData(tag: AnyTag): MatchedStream {
    return this.with({ lateTag: checkTag("The argument of sideOutputLateData", tag) });
  }

  sideOutputTimedOut(tag: AnyTag, fn: object = (match: unknown) => match): MatchedStream {
    return this.with({ timeouts: selectingTimeouts("sideOutputTimedOut", tag, fn) });
  }

  withMaxPartialMatches(count: number): MatchedStream {
    return this.with({
      maxPartialMatches: checkInteger("The argument of withMaxPartialMatches", count, 1),
    });
  }

  process(fn: object): SingleOutputStreamOperator<unknown> {
    const tell = optionalMethod(fn, "processTimedOutMatch");
    return this.declare(fn, mainMethod("process", fn, "processMatch"), tell && { tell }, true);
  }

  select(...given: object[]): SingleOutputStreamOperator<unknown> {
    const [fn, timeouts] = functionsOf("select", given, selectingTimeouts);
    const select = mainMethod("select", fn, "select");
    return this.declare(
      fn,
      (match, _ctx, out) => out.collect(synchronous(select(match))),
      timeouts,
    );
  }

  flatSelect(...given: object[]): SingleOutputStreamOperator<unknown> {
    const [fn, timeouts] = functionsOf("flatSelect", given, flatSelectingTimeouts);
    const select = flatMethod(fn, "flatSelect");
    return this.declare(fn, (match, _ctx, out) => collectAll(select(match, out), out), timeouts);
  }

  private with(changes: Partial<Settings>): MatchedStream {
    return new MatchedStream({ ...this.settings, ...changes });
  }

  private declare(
    fn: object,
    onMatch: PatternSpec["onMatch"],
    timeouts: TimeoutListener | undefined,
    exposesContext = false,
  ): SingleOutputStreamOperator<unknown> {
    const { input, pattern, compare, inEventTime, maxPartialMatches, lateTag } = this.settings;
    const { steps, skip } = pattern;
    checkPattern(steps, skip);
    const automaton = compile(steps);
    const listeners = [this.settings.timeouts, timeouts].filter((each) => each !== undefined);
    const tellAll = (match: object, ctx: object): void => {
      for (const listener of listeners) synchronous(listener.tell(match, ctx as Context));
    };
    const spec: PatternSpec = {
      kind: "pattern",
      ...{ inEventTime, compare, onMatch, exposesContext },
      lateTags: [lateTag],
      timeoutTags: listeners.flatMap(({ tag }) => tag ?? []),
      onTimeout: listeners.length > 0 ? tellAll : undefined,
      needsDeadlines: listeners.length > 0 || automaton.places.some(({ isQuiet }) => isQuiet),
      createMatcher: (host) => new PatternMatcher(automaton, skip, maxPartialMatches, host),
    };
    const helpers = [
      ...allSteps(steps).flatMap(({ functions }) => functions),
      ...listeners.flatMap((each) => each.fn ?? []),
    ];
    const node = input.builder.add({
      name: "Pattern",
      spec,
      inputs: [{ key: ONE_KEY, ...input.asInput() }],
      functions: [...helpers.filter(hasLifecycle), fn],
    });
    node.facts = factsOf(steps, skip, inEventTime);
    return new SingleOutputStreamOperator(input.builder, node);
  }
}

showByClassName(MatchedStream);

function comparing(comparator: object): PatternSpec["compare"] {
  const compare = mainMethod("CEP.pattern", comparator, "compare");
  return (a, b) =>
    checkNumber("What the comparator of CEP.pattern returns", compare(a, b) as number);
}

/** Reads the arguments `(fn)` or `(tag, onTimeout, fn)`, with or without the types that Java adds. */
function functionsOf(
  call: string,
  given: readonly object[],
  listenerOf: typeof selectingTimeouts,
): [fn: object, timeouts?: TimeoutListener] {
  const [first, ...rest] = given;
  const others = rest.filter((each) => !isType(each));
  if (isTag(first)) {
    const fn = others.length > 1 ? others.at(-1)! : given[2];
    return [fn, listenerOf(call, first, given[1])];
  }
  if (!others.some((each) => typeof each === "function" || optionalMethod(each, call)))
    return [first];
  const remedy = `Timeouts go to a side output: write ${call}(tag, onTimeout, fn).`;
  throw badArgument(`The first of several arguments of ${call}`, "an OutputTag", first, remedy);
}

function selectingTimeouts(call: string, tag: AnyTag, fn: object): TimeoutListener {
  checkTag(`The first argument of ${call}`, tag);
  const timeout = mainMethod(call, fn, "timeout");
  return {
    ...{ tag, fn },
    tell: (match, ctx) =>
      ctx.output(tag as OutputTag<unknown>, synchronous(timeout(match, ctx.timestamp()))),
  };
}

function flatSelectingTimeouts(call: string, tag: AnyTag, fn: object): TimeoutListener {
  checkTag(`The first argument of ${call}`, tag);
  const timeout = flatMethod(fn, "timeout");
  return {
    ...{ tag, fn },
    tell(match, ctx) {
      const out = { collect: (value: unknown) => ctx.output(tag as OutputTag<unknown>, value) };
      collectAll(timeout(match, ctx.timestamp(), out), out);
    },
  };
}

/** Unlike other functions, these may be generators. */
function flatMethod(fn: object, name: string): (...args: unknown[]) => unknown {
  const method: unknown = (fn as Record<string, unknown> | undefined)?.[name];
  const callback: unknown = typeof method === "function" ? method.bind(fn) : fn;
  if (typeof callback === "function") return mainMethod("flatSelect", callback, "flatMap");
  return mainMethod("flatSelect", fn, name);
}

function collectAll(results: unknown, out: Collector<unknown>): void {
  if (synchronous(results) === undefined) return;
  if (typeof results !== "object" || results === null || !(Symbol.iterator in results)) {
    const remedy = "For one result, use select or return [result].";
    throw badArgument(
      "What a function of flatSelect returns",
      "an array, an iterator or nothing",
      results,
      remedy,
    );
  }
  for (const result of results as Iterable<unknown>) out.collect(result);
}
