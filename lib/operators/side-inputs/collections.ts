import { types as nativeTypes } from "node:util";
import { KeyMap } from "../../values/keys/key-map";
import { kindOf } from "../../values/kind";
import type { TypeRegistry } from "../../values/type-registry";

function refuseChange(): never {
  throw new TypeError("A side input cannot be changed by its readers. Change a copy of it.");
}

const refusing = (names: readonly string[]): PropertyDescriptorMap =>
  Object.fromEntries(names.map((name) => [name, { value: refuseChange }]));

const MAP_CHANGES = refusing(["set", "delete", "clear"]);
const SET_CHANGES = refusing(["add", "delete", "clear"]);
const DATE_CHANGES = refusing(
  Object.getOwnPropertyNames(Date.prototype).filter((name) => name.startsWith("set")),
);

/** Makes the methods that change a map, a set or a date throw, and freezes the object itself. */
export function lock<T extends object>(value: T): T {
  if (nativeTypes.isMap(value)) Object.defineProperties(value, MAP_CHANGES);
  else if (nativeTypes.isSet(value)) Object.defineProperties(value, SET_CHANGES);
  else if (nativeTypes.isDate(value)) Object.defineProperties(value, DATE_CHANGES);
  return Object.freeze(value);
}

/**
 * Freezes a value and all its parts, in place. It leaves alone what passes by reference, which is
 * not the job's own, and what does not work frozen: binary data, regular expressions, and
 * classes with a `toValue`, which may fill caches.
 */
export function freeze<T>(value: T, types: TypeRegistry): T {
  if (typeof value !== "object" || value === null) return value;
  const kind = kindOf(value);
  if (kind === "binary" || kind === "regexp" || kind === "error") return value;
  if (kind === "instance" && types.nameOf(value) === undefined) return value;
  if (types.conversionOf(value)) return value;
  if (kind === "object" || kind === "array") {
    Object.freeze(value);
  } else {
    if (Object.isFrozen(value)) return value;
    lock(value);
    if (nativeTypes.isMap(value) || nativeTypes.isSet(value))
      for (const member of value) freeze(member, types);
  }
  for (const part of Object.values(value)) freeze(part, types);
  return value;
}

// Readers get a real Map or Set, which they can emit, store and compare like any other. It differs
// in two things: its keys are compared by value, and the methods that change it throw.

/** The first key object of each value, which stands for it in a native collection. */
class Representatives {
  private readonly known: KeyMap<unknown, unknown>;

  constructor(types: TypeRegistry) {
    this.known = new KeyMap(undefined, types);
  }

  find(key: unknown): unknown {
    return typeof key === "object" && key !== null ? (this.known.get(key) ?? key) : key;
  }

  add(key: unknown): unknown {
    if (typeof key !== "object" || key === null) return key;
    const known = this.known.get(key);
    if (known === undefined) this.known.set(key, key);
    return known ?? key;
  }

  delete(key: unknown): void {
    if (typeof key === "object") this.known.delete(key);
  }
}

const { get, has, set, delete: remove } = Map.prototype as Map<unknown, unknown>;

/** The writing side of a map view. */
export class MapBuilder {
  readonly view: ReadonlyMap<unknown, unknown>;
  private readonly keys: Representatives;

  constructor(types: TypeRegistry) {
    this.keys = new Representatives(types);
    const map = new Map();
    this.view = lock(
      Object.defineProperties(map, {
        get: { value: (key: unknown) => get.call(map, this.keys.find(key)) },
        has: { value: (key: unknown) => has.call(map, this.keys.find(key)) },
      }),
    );
  }

  set(key: unknown, value: unknown): void {
    set.call(this.view, this.keys.add(key), value);
  }

  delete(key: unknown): void {
    remove.call(this.view, this.keys.find(key));
    this.keys.delete(key);
  }
}

export function setView(members: readonly unknown[], types: TypeRegistry): ReadonlySet<unknown> {
  const keys = new Representatives(types);
  const view = new Set(members.map((member) => keys.add(member)));
  const value = (member: unknown): boolean => Set.prototype.has.call(view, keys.find(member));
  return lock(Object.defineProperty(view, "has", { value }));
}
