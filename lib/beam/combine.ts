import { SideInput } from "../api/side-input";
import { ValueStateDescriptor } from "../state/descriptors";
import { MAX_TIMESTAMP, MIN_TIMESTAMP } from "../time/timestamps";
import { badArgument, checkFunction } from "../util/arguments";
import { synchronous } from "../util/promises";
import { beamError } from "./errors";
import { group, type Grouping } from "./grouping";
import { collectAt } from "./in-window";
import { checkKV, type KV } from "./kv";
import { checkCollection, transform, type PCollection, type PTransform } from "./pcollection";
import { viewing, type PCollectionView } from "./view";

/** Sums up values one at a time, in an accumulator, which it may change in place. */
export interface CombineFn<I, Acc, O> {
  /** Makes a new, empty accumulator at each call. */
  createAccumulator(): Acc;
  /** Returns the accumulator, which it may have changed in place. */
  addInput(accumulator: Acc, input: I): Acc;
  /** Called when sessions merge. */
  mergeAccumulators(accumulators: readonly Acc[]): Acc;
  /** Makes the result. It may be called again after further inputs. */
  extractOutput(accumulator: Acc): O;
}

/** Combines all the elements of each window. */
export interface Globally<I, O> extends PTransform<PCollection<I>, PCollection<O>> {
  /** No elements give no result, rather than the empty accumulator's. Windows other than the global one need this. */
  withoutDefaults(): this;
  /** The result as a side input. */
  asSingletonView(): PTransform<PCollection<I>, PCollectionView<O>>;
}

type Fold = Grouping<unknown>["fold"];

class GlobalCombine<I, O> implements Globally<I, O> {
  constructor(
    readonly label: string,
    private readonly fold: Fold,
    private readonly hasDefault = true,
  ) {}

  withoutDefaults(): this {
    return new GlobalCombine(this.label, this.fold, false) as this;
  }

  asSingletonView(): PTransform<PCollection<I>, PCollectionView<O>> {
    return viewing<unknown, unknown>(this.label, (elements, options) =>
      SideInput.ofAggregate(elements, this.fold, options, this.hasDefault),
    ) as PTransform<PCollection<I>, PCollectionView<O>>;
  }

  expand(input: PCollection<I>): PCollection<O> {
    const { fold, hasDefault } = this;
    const { scope, isGlobal, strategy } = checkCollection(this.label, input);
    if (hasDefault && !isGlobal) {
      throw beamError(
        "beam-defaults-need-global-window",
        `"${scope.name}" cannot give a result for every empty window among ` +
          `${strategy.windows.description}. Add withoutDefaults(), or use asSingletonView().`,
      );
    }
    const results = group<unknown, O>(input, {
      keyOf: () => 0,
      fold,
      output: (_key, result) => result,
    });
    return hasDefault ? orElse(results, () => fold.getResult(fold.createAccumulator())) : results;
  }
}

const hasResult = new ValueStateDescriptor<true>("hasResult");

/** Adds one element at the end, if there was none. A source of one record sets the timer for that. */
function orElse<O>(results: PCollection<O>, fallback: () => unknown): PCollection<O> {
  const { scope, stream } = results;
  const start = scope.named(scope.env.fromData([0]), "Start");
  const completed = stream
    .connect(start)
    .keyBy(
      () => 0,
      () => 0,
    )
    .process({
      processElement1(result, ctx, out) {
        ctx.getState(hasResult).update(true);
        out.collect(result);
      },
      processElement2: (_start, ctx) => ctx.timerService().registerEventTimeTimer(MAX_TIMESTAMP),
      onTimer(_time, ctx, out) {
        if (!ctx.getState(hasResult).value())
          collectAt(out, undefined, synchronous(fallback()), MIN_TIMESTAMP);
      },
    });
  return results.derive(scope.named(completed, "Default"));
}

function foldOf<I, Acc, O>(fn: CombineFn<I, Acc, O>, pick: (element: unknown) => unknown): Fold {
  for (const name of [
    "createAccumulator",
    "addInput",
    "mergeAccumulators",
    "extractOutput",
  ] as const)
    checkFunction(`The method ${name} of a CombineFn`, fn?.[name]);
  return {
    createAccumulator: () => fn.createAccumulator(),
    add: (element, accumulator) => fn.addInput(accumulator as Acc, pick(element) as I),
    merge: (a, b) => fn.mergeAccumulators([a as Acc, b as Acc]),
    getResult: (accumulator) => fn.extractOutput(accumulator as Acc),
  };
}

/** @internal */
export function globally<I, Acc, O>(label: string, fn: CombineFn<I, Acc, O>): Globally<I, O> {
  return new GlobalCombine(
    label,
    foldOf(fn, (element) => element),
  );
}

/** @internal */
export function byKey<In, K, I, Acc, O>(
  label: string,
  fn: CombineFn<I, Acc, O>,
  keyOf = (element: unknown): unknown => checkKV(element)[0],
): PTransform<PCollection<In>, PCollection<KV<K, O>>> {
  const fold = foldOf(fn, (element) => (element as KV<K, I> | undefined)?.[1]);
  return transform(label, (input) =>
    group(checkCollection(label, input), { keyOf, fold, output: (key, result) => [key, result] }),
  );
}

/** As many values as Beam gathers before it calls a function of an iterable. */
const MOST_GATHERED = 20;

/** A function that declares two parameters combines two values, and one that declares one takes an array. */
function combineFnOf(call: string, fn: object): CombineFn<unknown, unknown, unknown> {
  if (typeof fn !== "function") return fn as CombineFn<unknown, unknown, unknown>;
  if (fn.length !== 1 && fn.length !== 2) {
    const remedy = "Write (values) => result, or (a, b) => result.";
    throw badArgument(`The argument of ${call}`, "a function of one or two parameters", fn, remedy);
  }
  const combine = (values: unknown[]): unknown => {
    if (fn.length === 1) return synchronous(fn(values));
    if (values.length > 0) return values.reduce((a, b) => synchronous(fn(a, b)));
    throw new TypeError(
      `${call} got no elements, and a function of two values has no result for that. ` +
        `Add withoutDefaults(), or pass a function of an array.`,
    );
  };
  const most = fn.length === 1 ? MOST_GATHERED : 1;
  const shrunk = (values: unknown[]) => (values.length > most ? [combine(values)] : values);
  const gathering: CombineFn<unknown, unknown[], unknown> = {
    createAccumulator: () => [],
    addInput(values, input) {
      values.push(input);
      return shrunk(values);
    },
    mergeAccumulators: (lists) => shrunk(lists.flat()),
    extractOutput: (values) => combine([...values]),
  };
  return gathering;
}

/** Combines with a `CombineFn`. */
function combineGlobally<I, Acc, O>(fn: CombineFn<I, Acc, O>): Globally<I, O>;
/** Combines with a function of two values. */
function combineGlobally<V>(fn: (a: V, b: V) => NoInfer<V>): Globally<V, V>;
/** Combines with a function of an array, which may hold its own earlier results, or nothing. */
function combineGlobally<V>(fn: (values: V[]) => NoInfer<V>): Globally<V, V>;
function combineGlobally(fn: object): Globally<unknown, unknown> {
  return globally("Combine.globally", combineFnOf("Combine.globally", fn));
}

/** A transform of each key's values to one result. */
export type PerKey<K, I, O> = PTransform<PCollection<KV<K, I>>, PCollection<KV<K, O>>>;

/** Combines with a `CombineFn`. */
function combinePerKey<K, I, Acc, O>(fn: CombineFn<I, Acc, O>): PerKey<K, I, O>;
/** Combines with a function of two values. */
function combinePerKey<K, V>(fn: (a: V, b: V) => NoInfer<V>): PerKey<K, V, V>;
/** Combines with a function of an array, which may hold its own earlier results. */
function combinePerKey<K, V>(fn: (values: V[]) => NoInfer<V>): PerKey<K, V, V>;
function combinePerKey(fn: object): PerKey<unknown, unknown, unknown> {
  return byKey("Combine.perKey", combineFnOf("Combine.perKey", fn));
}

/** Sums up elements without keeping them. A result is stamped with its window's last millisecond. */
export const Combine = {
  /** Combines all the elements of each window. */
  globally: combineGlobally,
  /** Combines the values of each key and window. */
  perKey: combinePerKey,
};
