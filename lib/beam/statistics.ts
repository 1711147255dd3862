import { badArgument } from "../util/arguments";
import { byKey, globally, type CombineFn, type Globally } from "./combine";
import type { KV } from "./kv";
import type { PCollection, PTransform } from "./pcollection";

/** A ready-made combination. */
export interface Statistic<I> {
  /** To pass to `Combine`. */
  combineFn(): CombineFn<I, unknown, number>;
  /** Of all the elements of each window. */
  globally(): Globally<I, number>;
  /** Of the values of each key and window. */
  perKey<K>(): PTransform<PCollection<KV<K, I>>, PCollection<KV<K, number>>>;
}

/** A statistic that also goes by Java's names, such as `integersGlobally`. All of them take any number. */
export type NumberStatistic = Statistic<number> &
  Record<`${"integers" | "longs" | "doubles"}Globally`, Statistic<number>["globally"]> &
  Record<`${"integers" | "longs" | "doubles"}PerKey`, Statistic<number>["perKey"]> &
  Record<`of${"Integers" | "Longs" | "Doubles"}`, Statistic<number>["combineFn"]>;

function statistic<I, Acc>(name: string, fn: CombineFn<I, Acc, number>): Statistic<I> {
  return {
    combineFn: () => fn,
    globally: () => globally(`${name}.globally`, fn),
    perKey: () => byKey(`${name}.perKey`, fn),
  };
}

function reducing(
  name: string,
  start: number,
  reduce: (a: number, b: number) => number,
): NumberStatistic {
  const named = statistic<number, number>(name, {
    createAccumulator: () => start,
    addInput: (result, input) => reduce(result, numberFor(name, input)),
    mergeAccumulators: (results) => results.reduce((a, b) => reduce(a, b), start),
    extractOutput: (result) => result,
  });
  const { globally, perKey, combineFn } = named;
  return {
    ...named,
    ...{ integersGlobally: globally, longsGlobally: globally, doublesGlobally: globally },
    ...{ integersPerKey: perKey, longsPerKey: perKey, doublesPerKey: perKey },
    ...{ ofIntegers: combineFn, ofLongs: combineFn, ofDoubles: combineFn },
  };
}

function numberFor(name: string, input: unknown): number {
  if (typeof input === "number") return input;
  throw badArgument(`An input of ${name}`, "a number", input, "Convert it with Number(value).");
}

/** The sum, which is 0 for no elements. */
export const Sum = reducing("Sum", 0, (a, b) => a + b);

/** The least number, which is `Infinity` for no elements. */
export const Min = reducing("Min", Infinity, Math.min);

/** The greatest number, which is `-Infinity` for no elements. */
export const Max = reducing("Max", -Infinity, Math.max);

const mean = statistic<number, [sum: number, count: number]>("Mean", {
  createAccumulator: () => [0, 0],
  addInput: ([sum, count], input) => [sum + numberFor("Mean", input), count + 1],
  mergeAccumulators: (parts) => parts.reduce((a, b) => [a[0] + b[0], a[1] + b[1]], [0, 0]),
  extractOutput: ([sum, count]) => sum / count,
});

/** The arithmetic mean, which is `NaN` for no elements. `of` is Java's name for `combineFn`. */
export const Mean: Statistic<number> & {
  /** The mean as a `CombineFn`, for `Combine.globally` or `Combine.perKey`. */
  of: Statistic<number>["combineFn"];
} = {
  ...mean,
  /** The mean as a `CombineFn`, for `Combine.globally` or `Combine.perKey`. */
  of: mean.combineFn,
};

const counting: CombineFn<unknown, number, number> = {
  ...(Sum.combineFn() as CombineFn<unknown, number, number>),
  addInput: (count) => count + 1,
};

/** The number of elements. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- it takes a collection of any type
export const Count: Statistic<any> & {
  /** How often each element occurs. Elements are compared by value. */
  perElement<T>(): PTransform<PCollection<T>, PCollection<KV<T, number>>>;
} = {
  ...statistic("Count", counting),
  perElement: () => byKey("Count.perElement", counting, (element) => element),
};
