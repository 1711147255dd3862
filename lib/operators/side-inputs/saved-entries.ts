import type { Scope } from "../../state/snapshot/section";
import { KeyMap } from "../../values/keys/key-map";
import { keyText } from "../../values/keys/key-text";
import type { RestoredState, SnapshotWriter } from "../core/stateful";

/** What a view keeps by key. `get` gives `undefined` for a key that it does not hold. */
interface Keyed<K, V> {
  keys(): Iterable<K>;
  get(key: K): V | undefined;
}

/** Saves a view's entries in a section. An incremental snapshot holds only those touched. */
export class SavedEntries<K, V> {
  /** `undefined` until the first incremental snapshot. */
  private touched: KeyMap<K, true> | undefined = undefined;

  constructor(private readonly name: string) {}

  *restore(restored: RestoredState): Iterable<[K, V]> {
    // A union holds an entry once for each instance that had it.
    const entries = restored.take(this.name)?.entries ?? [];
    for (const value of new Map(Array.from(entries, ({ id, value }) => [id, value])).values())
      yield restored.codec.decode(value!) as [K, V];
  }

  save(snapshot: SnapshotWriter, scope: Scope, source: Keyed<K, V>): void {
    const delta = snapshot.mode === "incremental" ? this.touched : undefined;
    const entries = Array.from((delta ?? source).keys(), (key) => {
      const value = source.get(key);
      const id = keyText(key);
      return { id, value: value === undefined ? undefined : snapshot.encode([key, value]) };
    });
    if (snapshot.mode === "incremental") this.touched = new KeyMap();
    snapshot.add({ name: this.name, scope, complete: delta === undefined, entries });
  }

  /** The key's entry is new, changed or gone. */
  touch(key: K): void {
    this.touched?.set(key, true);
  }
}
