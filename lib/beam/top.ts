import { badArgument, checkFunction, checkInteger } from "../util/arguments";
import { byKey, globally, type CombineFn, type Globally, type PerKey } from "./combine";

/** What has an order of its own. */
export type Ordered = number | bigint | string | boolean | Date;

/** Negative if `a` is less than `b`, as for `Array.sort`. */
export type Comparator<T> = (a: T, b: T) => number;

/** Keeps the greatest values, the greatest first. Of equal ones, the earlier stay. */
function greatest<T>(count: number, compare: Comparator<T>): CombineFn<T, T[], T[]> {
  checkInteger("The count of Top", count, 0);
  checkFunction("The comparator of Top", compare);
  const addInput = (top: T[], value: T): T[] => {
    let place = top.length;
    while (place > 0 && checkOrder(compare(value, top[place - 1])) > 0) place--;
    if (place < count) top.splice(place, 0, value);
    if (top.length > count) top.pop();
    return top;
  };
  return {
    createAccumulator: () => [],
    addInput,
    mergeAccumulators: (tops) =>
      tops.flat().reduce<T[]>((top, value) => addInput(top, value as T), []),
    extractOutput: (top) => [...top],
  };
}

function checkOrder(order: number): number {
  if (typeof order === "number" && !Number.isNaN(order)) return order;
  throw badArgument(
    "What the comparator of Top returns",
    "a number",
    order,
    "Write (a, b) => a.score - b.score, for example.",
  );
}

/** As in Java, NaN is greater than any other number. */
function ascending(a: Ordered, b: Ordered): number {
  for (const value of [a, b]) {
    if (typeof value?.valueOf() !== "object" && value !== undefined && value !== null) continue;
    const remedy = "Use Top.of or Top.perKey, with a comparator.";
    throw badArgument("An input of Top", "a number, a string or a date", value, remedy);
  }
  return a < b ? -1 : a > b ? 1 : Number(Number.isNaN(a)) - Number(Number.isNaN(b));
}

const descending = (a: Ordered, b: Ordered): number => ascending(b, a);

/** Finds the first few elements of each window, as one array. It keeps only those. */
export const Top = {
  /** The `count` greatest elements by the comparator, the greatest first. */
  of: <T>(count: number, compare: Comparator<T>): Globally<T, T[]> =>
    globally("Top.of", greatest(count, compare)),
  /** The `count` greatest elements, the greatest first. */
  largest: <T extends Ordered>(count: number): Globally<T, T[]> =>
    globally("Top.largest", greatest<T>(count, ascending)),
  /** The `count` least elements, the least first. */
  smallest: <T extends Ordered>(count: number): Globally<T, T[]> =>
    globally("Top.smallest", greatest<T>(count, descending)),
  /** Like `of`, for the values of each key. */
  perKey: <K, V>(count: number, compare: Comparator<V>): PerKey<K, V, V[]> =>
    byKey("Top.perKey", greatest(count, compare)),
  /** Like `largest`, for the values of each key. */
  largestPerKey: <K, V extends Ordered>(count: number): PerKey<K, V, V[]> =>
    byKey("Top.largestPerKey", greatest<V>(count, ascending)),
  /** Like `smallest`, for the values of each key. */
  smallestPerKey: <K, V extends Ordered>(count: number): PerKey<K, V, V[]> =>
    byKey("Top.smallestPerKey", greatest<V>(count, descending)),
};
