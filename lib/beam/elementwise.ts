import { nameWith } from "../api/user-functions";
import { badArgument, checkFunction } from "../util/arguments";
import { synchronous } from "../util/promises";
import { checkKV, type KV } from "./kv";
import { ParDo, type DoFn } from "./par-do";
import { PCollection, transform, type PTransform } from "./pcollection";
import { PCollectionView } from "./view";

/** Further arguments of a function, each given as it is or as a view of it. */
export type Deferred<Args extends unknown[]> = {
  [Index in keyof Args]: Args[Index] | PCollectionView<Args[Index]>;
};

/** A `ParDo` that calls `fn` with the element and the arguments, and hands its result to `emit`. */
function calling<I, O, Result>(
  call: string,
  fn: (value: I, ...args: never) => Result,
  args: readonly unknown[],
  emit: (result: Result, c: DoFn.ProcessContext<I, O>) => void,
): PTransform<PCollection<I>, PCollection<O>> {
  checkFunction(`The first argument of ${call}`, fn);
  const collection = args.find((arg) => arg instanceof PCollection);
  if (collection) {
    const remedy = "Make one with collection.apply(View.asList()), for instance.";
    throw badArgument(`A further argument of ${call}`, "a value or a view", collection, remedy);
  }
  const isView = (arg: unknown): arg is PCollectionView<unknown> => arg instanceof PCollectionView;
  const parDo = ParDo.of<I, O>((c) => {
    const values = args.map((arg) => (isView(arg) ? c.sideInput(arg) : arg));
    emit(synchronous(fn(c.element(), ...(values as never))), c);
  }).withSideInputs(...args.filter(isView));
  return transform(nameWith(call.split(".")[0], [fn]), (input) => parDo.expand(input));
}

/** Turns each element into one other. */
export const MapElements = {
  /** Further arguments reach the function, with views replaced by their values. */
  via: <I, O, Args extends unknown[] = []>(
    fn: (value: I, ...args: Args) => O,
    ...args: NoInfer<Deferred<Args>>
  ): PTransform<PCollection<I>, PCollection<O>> =>
    calling<I, O, O>("MapElements.via", fn, args, (result, c) => c.output(result)),
};

/** Turns each element into any number of others. */
export const FlatMapElements = {
  /** Further arguments reach the function, with views replaced by their values. */
  via: <I, O, Args extends unknown[] = []>(
    fn: (value: I, ...args: Args) => Iterable<O>,
    ...args: NoInfer<Deferred<Args>>
  ): PTransform<PCollection<I>, PCollection<O>> =>
    calling<I, O, Iterable<O>>("FlatMapElements.via", fn, args, (results, c) => {
      if (typeof results?.[Symbol.iterator] !== "function") {
        const place = "What the function of FlatMapElements returns";
        throw badArgument(place, "an array or another iterable", results, "For none, return [].");
      }
      for (const result of results) c.output(result);
    }),
};

/** Keeps the elements that pass a test. */
export const Filter = {
  /** Further arguments reach the function, with views replaced by their values. */
  by: <T, Args extends unknown[] = []>(
    fn: (value: T, ...args: Args) => boolean,
    ...args: NoInfer<Deferred<Args>>
  ): PTransform<PCollection<T>, PCollection<T>> =>
    calling<T, T, boolean>("Filter.by", fn, args, (passes, c) => {
      if (passes) c.output(c.element());
    }),
};

function mapping<I, O>(
  call: string,
  fn: (value: I) => O,
): PTransform<PCollection<I>, PCollection<O>> {
  return transform(call, (input) => MapElements.via(fn).expand(input));
}

/** Takes the key of each pair. */
export const Keys = {
  /** Repeated keys stay. */
  create: <K, V>(): PTransform<PCollection<KV<K, V>>, PCollection<K>> =>
    mapping("Keys", (pair: KV<K, V>) => checkKV(pair, "An element for Keys")[0] as K),
};

/** Takes the value of each pair. */
export const Values = {
  /** Repeated values stay. */
  create: <K, V>(): PTransform<PCollection<KV<K, V>>, PCollection<V>> =>
    mapping("Values", (pair: KV<K, V>) => checkKV(pair, "An element for Values")[1] as V),
};

/** Pairs each element with a key. */
export const WithKeys = {
  /** Takes a function of the element, or one key for all. */
  of: <V, K>(key: ((value: V) => K) | K): PTransform<PCollection<V>, PCollection<KV<K, V>>> =>
    mapping("WithKeys", (value: V): KV<K, V> => [
      typeof key === "function" ? synchronous((key as (value: V) => K)(value)) : key,
      value,
    ]),
};
