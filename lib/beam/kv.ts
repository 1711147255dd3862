import { badArgument } from "../util/arguments";

/** A key and its value. Keys are compared by value. */
export type KV<K, V> = readonly [K, V];

/** Makes key-value pairs, which are plain arrays. */
export const KV = {
  of: <K, V>(key: K, value: V): KV<K, V> => [key, value],
};

/** @internal */
export function checkKV(element: unknown): KV<unknown, unknown> {
  if (Array.isArray(element) && element.length === 2) return element as [unknown, unknown];
  const remedy = "Make pairs first, as in MapElements.via((user) => KV.of(user.id, user)).";
  throw badArgument("An element that is grouped by key", "a [key, value] pair", element, remedy);
}
