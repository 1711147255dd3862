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
  /** Appends a value to the current key's list. */
  add(value: T): void;
  /** Appends the values, in their order. */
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
  /** Sets the value of an entry, and replaces any that it had. */
  put(key: K, value: V): void;
  /** Calls `put` for each entry. */
  putAll(entries: Iterable<readonly [K, V]>): void;
  /** Edits one entry, as `ValueState.modify` does. */
  modify(key: K, initial: V, recipe: (draft: Draft<V>) => V | void): V;
  /** Removes an entry. Does nothing if there is none. */
  remove(key: K): void;
  /** Whether the map has an entry with this key. */
  contains(key: K): boolean;
  /** The map may change during a loop, which skips what is removed or added meanwhile. */
  entries(): Iterable<[K, V]>;
  /** The entries, in Java's way. */
  iterator(): MapStateIterator<K, V>;
  /** The keys of the entries, in the order they were added. */
  keys(): Iterable<K>;
  /** The values of the entries, in the order of `keys`. */
  values(): Iterable<V>;
  /** Whether the map has no entry. */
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
  /** Folds a value into the current key's result. */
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
  /** Whether the map has an entry with this key. */
  contains(key: K): boolean;
  /** All entries, as `[key, value]` pairs that must not be changed. */
  immutableEntries(): Iterable<readonly [K, V]>;
}

/** A map that every parallel instance holds, written by the broadcast input. */
export interface BroadcastState<K, V> extends ReadOnlyBroadcastState<K, V> {
  /** Sets the value of an entry, and replaces any that it had. */
  put(key: K, value: V): void;
  /** Calls `put` for each entry. */
  putAll(entries: Iterable<readonly [K, V]>): void;
  /** Removes an entry. Does nothing if there is none. */
  remove(key: K): void;
  /** All entries, as `[key, value]` pairs. */
  entries(): Iterable<[K, V]>;
  /** The entries, in Java's way. */
  iterator(): MapStateIterator<K, V>;
  /** Removes all entries. */
  clear(): void;
}
