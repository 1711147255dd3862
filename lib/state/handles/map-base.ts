import type { Draft } from "immer";
import type { StateServices } from "../cell";
import { edit } from "../drafts";
import type { MapState, MapStateIterator } from "../state";

/** The methods of map state that follow from the others. */
export abstract class MapBase<K, V> implements MapState<K, V> {
  constructor(protected readonly services: StateServices) {}

  abstract get(key: K): V | undefined;
  abstract put(key: K, value: V): void;
  abstract remove(key: K): void;
  abstract contains(key: K): boolean;
  abstract isEmpty(): boolean;
  abstract clear(): void;
  protected abstract iterate(): Iterable<[K, V]>;

  putAll(entries: Iterable<readonly [K, V]>): void {
    for (const [key, value] of entries) this.put(key, value);
  }

  modify(key: K, initial: V, recipe: (draft: Draft<V>) => V | void): V {
    const { copy } = this.services;
    const stored = this.get(key);
    const result = edit(stored === undefined ? copy(initial) : stored, recipe, copy);
    this.put(key, result);
    return result;
  }

  entries(): Iterable<[K, V]> {
    return this.view((entry) => entry);
  }

  iterator(): MapStateIterator<K, V> {
    const entries = this.iterate()[Symbol.iterator]();
    let ahead: IteratorResult<[K, V]> | undefined;
    let last: [K] | undefined;
    const hasNext = (): boolean => !(ahead ??= entries.next()).done;
    const next = (): [K, V] => {
      if (!hasNext()) throw new RangeError("The iterator has no entry left. Ask hasNext() first.");
      const entry = ahead!.value as [K, V];
      [ahead, last] = [undefined, [entry[0]]];
      return entry;
    };
    return {
      hasNext,
      next,
      remove: () => {
        if (!last) throw new Error("The iterator has no entry to remove. Call next() first.");
        this.remove(last[0]);
        last = undefined;
      },
      *[Symbol.iterator]() {
        while (hasNext()) yield next();
      },
    };
  }

  keys(): Iterable<K> {
    return this.view(([key]) => key);
  }

  values(): Iterable<V> {
    return this.view(([, value]) => value);
  }

  /** Unlike an iterator, it can be read more than once. */
  private view<T>(pick: (entry: [K, V]) => T): Iterable<T> {
    const iterate = (): Iterable<[K, V]> => this.iterate();
    return {
      *[Symbol.iterator]() {
        for (const entry of iterate()) yield pick(entry);
      },
    };
  }
}
