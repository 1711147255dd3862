import { badArgument } from "../util/arguments";

/** A key and its value. Keys are compared by value. */
export type KV<K, V> = readonly [K, V];

class Existing {
  constructor(target: object) {
    return target;
  }
}

/** Gives an array a private field, which nothing else can see and which costs less than a `WeakSet`. */
class PairMark extends Existing {
  #isPair = true;

  static isOn(value: object): boolean {
    return #isPair in value && value.#isPair;
  }
}

/**
 * Whether `KV.of` made this very array.
 * @internal
 */
export function isMadeAsKV(value: unknown): boolean {
  return Array.isArray(value) && PairMark.isOn(value);
}

/** Makes key-value pairs, which are plain arrays. */
export const KV = {
  /** Makes the pair `[key, value]`. */
  of: <K, V>(key: K, value: V): KV<K, V> => new PairMark([key, value]) as unknown as KV<K, V>,
};

/** @internal */
export function checkKV(
  element: unknown,
  place = "An element that is grouped by key",
): KV<unknown, unknown> {
  if (Array.isArray(element) && element.length === 2) return element as [unknown, unknown];
  const remedy = "Make pairs first, as in MapElements.via((user) => KV.of(user.id, user)).";
  throw badArgument(place, "a [key, value] pair", element, remedy);
}
