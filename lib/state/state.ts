import type { Draft } from "immer";

/** One value for each key. */
export interface ValueState<T> {
  /** `undefined`, not `null`, when there is none. */
  value(): T | undefined;
  /** Stores the value as it is, without a copy. `undefined` clears the state. */
  update(value: T): void;
  /**
   * Edits the value, or `initial` if there is none, as an immer draft. Stores and returns the
   * result, and leaves the old value as it was.
   */
  modify(initial: T, recipe: (draft: Draft<T>) => T | void): T;
  /** Empties the state for the current key, and frees its memory. */
  clear(): void;
}

/** A list for each key. */
export interface ListState<T> {
  /** In the order they were added. Empty if there are none. */
  get(): readonly T[];
  add(value: T): void;
  addAll(values: Iterable<T>): void;
  /** Replaces the list. */
  update(values: Iterable<T>): void;
  /** Empties the state for the current key, and frees its memory. */
  clear(): void;
}

/** A map for each key. Its own keys are compared by value, and come in the order they were added. */
export interface MapState<K, V> {
  /** `undefined`, not `null`, when there is none. */
  get(key: K): V | undefined;
  put(key: K, value: V): void;
  putAll(entries: Iterable<readonly [K, V]>): void;
  /** Edits one entry, as `ValueState.modify` does. */
  modify(key: K, initial: V, recipe: (draft: Draft<V>) => V | void): V;
  remove(key: K): void;
  contains(key: K): boolean;
  /** Entries may be removed while iterating. */
  entries(): Iterable<[K, V]>;
  /** The entries, in Java's way. */
  iterator(): MapStateIterator<K, V>;
  keys(): Iterable<K>;
  values(): Iterable<V>;
  isEmpty(): boolean;
  /** Empties the state for the current key, and frees its memory. */
  clear(): void;
}

/** Java's iterator over the entries of a map. A `for` loop reads those that are left. */
export interface MapStateIterator<K, V> extends Iterable<[K, V]> {
  /** Whether an entry is left. */
  hasNext(): boolean;
  /** The next key and its value. Throws if none is left. */
  next(): [K, V];
  /** Removes the entry that was returned last from the state. */
  remove(): void;
}

/** For each key, what an `AggregateFunction` makes of the values added. */
export interface AggregatingState<I, O> {
  add(value: I): void;
  /** `undefined` when nothing was added. */
  get(): O | undefined;
  /** Empties the state for the current key, and frees its memory. */
  clear(): void;
}

/** For each key, the values added, reduced to one. */
export type ReducingState<T> = AggregatingState<T, T>;

/** Broadcast state as the keyed or main input sees it. */
export interface ReadOnlyBroadcastState<K, V> {
  /** `undefined`, not `null`, when there is none. */
  get(key: K): V | undefined;
  contains(key: K): boolean;
  immutableEntries(): Iterable<readonly [K, V]>;
}

/** A map that every parallel instance holds, written by the broadcast input. */
export interface BroadcastState<K, V> extends ReadOnlyBroadcastState<K, V> {
  put(key: K, value: V): void;
  putAll(entries: Iterable<readonly [K, V]>): void;
  remove(key: K): void;
  entries(): Iterable<[K, V]>;
  /** The entries, in Java's way. */
  iterator(): MapStateIterator<K, V>;
  clear(): void;
}
