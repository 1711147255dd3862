/** A table at one instant, without a copy of it. A look-up is quick; `size` and loops visit every key. */
export class TableAsOf implements ReadonlyMap<unknown, unknown> {
  /** `candidates` are the keys that may have a value. */
  constructor(
    readonly get: (key: unknown) => unknown,
    private readonly candidates: () => Iterable<unknown>,
  ) {}

  get size(): number {
    return this.toMap().size;
  }

  has(key: unknown): boolean {
    return this.get(key) !== undefined;
  }

  keys(): MapIterator<unknown> {
    return this.toMap().keys();
  }

  values(): MapIterator<unknown> {
    return this.toMap().values();
  }

  entries(): MapIterator<[unknown, unknown]> {
    return this.toMap().entries();
  }

  [Symbol.iterator](): MapIterator<[unknown, unknown]> {
    return this.entries();
  }

  forEach(visit: (value: unknown, key: unknown, map: this) => void, thisArg?: unknown): void {
    for (const [key, value] of this) visit.call(thisArg, value, key, this);
  }

  private toMap(): Map<unknown, unknown> {
    const map = new Map<unknown, unknown>();
    for (const key of this.candidates()) {
      const value = this.get(key);
      if (value !== undefined) map.set(key, value);
    }
    return map;
  }
}
