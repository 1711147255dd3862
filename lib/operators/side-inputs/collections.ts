import { KeyMap } from "../../values/keys/key-map";
import { lock } from "./frozen";

// Readers get a real Map or Set, which they can emit, store and compare like any other. It differs
// in two things: its keys are compared by value, and the methods that change it throw.

/** The first key object of each value, which stands for it in a native collection. */
class Representatives {
  private readonly known = new KeyMap<unknown, unknown>();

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
  private readonly keys = new Representatives();

  constructor() {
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

export function setView(members: readonly unknown[]): ReadonlySet<unknown> {
  const keys = new Representatives();
  const view = new Set(members.map((member) => keys.add(member)));
  const value = (member: unknown): boolean => Set.prototype.has.call(view, keys.find(member));
  return lock(Object.defineProperty(view, "has", { value }));
}
