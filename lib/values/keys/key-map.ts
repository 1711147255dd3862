import type { TypeRegistry } from "../type-registry";
import { keyText } from "./key-text";

/** Stands for a composite key in the native map, where it cannot equal any primitive. */
interface Token<K> {
  readonly key: K;
}

/**
 * A `Map` whose keys are compared by value, in insertion order. Keys are not copied: an entry
 * keeps the first key object that it was set with, and stays put if that object later changes.
 */
export class KeyMap<K, V> {
  private readonly slots = new Map<K | Token<K>, V>();
  /** By `keyText`. Made on first use, since many maps only ever see primitives. */
  private tokens: Map<string, Token<K>> | undefined = undefined;

  /** @param types Needed wherever a key may hold an instance of a user's class. */
  constructor(
    entries?: Iterable<readonly [K, V]>,
    readonly types?: TypeRegistry,
  ) {
    if (entries !== undefined) for (const [key, value] of entries) this.set(key, value);
  }

  get size(): number {
    return this.slots.size;
  }

  get(key: K): V | undefined {
    if (!isComposite(key)) return this.slots.get(key);
    const token = this.tokenOf(keyText(key, this.types));
    return token && this.slots.get(token);
  }

  has(key: K): boolean {
    return isComposite(key)
      ? this.tokenOf(keyText(key, this.types)) !== undefined
      : this.slots.has(key);
  }

  set(key: K, value: V): this {
    this.slots.set(isComposite(key) ? this.intern(key) : key, value);
    return this;
  }

  delete(key: K): boolean {
    if (!isComposite(key)) return this.slots.delete(key);
    const text = keyText(key, this.types);
    const token = this.tokenOf(text);
    if (token === undefined) return false;
    this.tokens?.delete(text);
    return this.slots.delete(token);
  }

  clear(): void {
    this.slots.clear();
    this.tokens = undefined;
  }

  *keys(): MapIterator<K> {
    for (const slot of this.slots.keys()) yield keyOf(slot);
  }

  values(): MapIterator<V> {
    return this.slots.values();
  }

  *entries(): MapIterator<[K, V]> {
    for (const [slot, value] of this.slots) yield [keyOf(slot), value];
  }

  [Symbol.iterator](): MapIterator<[K, V]> {
    return this.entries();
  }

  forEach(visit: (value: V, key: K, map: this) => void, thisArg?: unknown): void {
    this.slots.forEach((value, slot) => visit.call(thisArg, value, keyOf(slot), this));
  }

  private tokenOf(text: string): Token<K> | undefined {
    return this.tokens?.get(text);
  }

  private intern(key: K): Token<K> {
    const text = keyText(key, this.types);
    let token = this.tokenOf(text);
    if (token === undefined) (this.tokens ??= new Map()).set(text, (token = { key }));
    return token;
  }
}

function isComposite(key: unknown): boolean {
  return typeof key === "object" ? key !== null : typeof key === "function";
}

function keyOf<K>(slot: K | Token<K>): K {
  return isComposite(slot) ? (slot as Token<K>).key : (slot as K);
}
