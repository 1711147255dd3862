import type { OperatorStateRegistry } from "../../state/snapshot/operator-state-registry";
import type { Entry, Scope } from "../../state/snapshot/section";
import { KeyMap } from "../../values/keys/key-map";
import { keyText } from "../../values/keys/key-text";

/** What a view keeps by key. `get` gives `undefined` for a key that it does not hold. */
interface Keyed<K, V> {
  keys(): Iterable<K>;
  get(key: K): V | undefined;
}

/** Saves a view's entries in a section. An incremental snapshot holds only those touched. */
export class SavedEntries<K, V> {
  /** `undefined` until the first incremental snapshot. */
  private touched: KeyMap<K, true> | undefined = undefined;

  constructor(
    private readonly memory: OperatorStateRegistry,
    private readonly name: string,
    source: Keyed<K, V>,
    scope: Scope = "shared",
  ) {
    memory.onSave((mode) => {
      const delta = mode === "incremental" ? this.touched : undefined;
      const entries = Array.from((delta ?? source).keys(), (key) =>
        this.entry(key, source.get(key)),
      );
      if (mode === "incremental") this.touched = new KeyMap();
      return [{ name, scope, complete: delta === undefined, entries }];
    });
  }

  *restored(): Iterable<[K, V]> {
    // A union holds an entry once for each instance that had it.
    const entries = this.memory.take(this.name)?.entries ?? [];
    for (const { value } of new Map(Array.from(entries, (entry) => [entry.id, entry])).values())
      yield this.memory.codec.decode(value!) as [K, V];
  }

  /** The key's entry is new, changed or gone. */
  touch(key: K): void {
    this.touched?.set(key, true);
  }

  private entry(key: K, value: V | undefined): Entry {
    const id = keyText(key);
    return { id, value: value === undefined ? undefined : this.memory.codec.encode([key, value]) };
  }
}
