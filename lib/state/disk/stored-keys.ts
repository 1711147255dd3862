import { KEY_GROUPS, keyGroupOf } from "../../values/keys/key-groups";
import { entryIdOf, IN_PIECES, splitEntryId } from "../snapshot/pieces";
import type { Entry } from "../snapshot/section";
import type { Store, View } from "./store";
import { atTab, sortable } from "./store-keys";
import { StoredValue, type StoredColumn } from "./stored-column";

/** The keys of an operator in batch mode, in the order of their first records, which its output follows. */
export class ArrivalOrder {
  private count = 0;

  constructor(
    private readonly store: Store,
    private readonly prefix: string,
  ) {}

  note(storeKey: string, encode: () => string): void {
    const { store, prefix } = this;
    if (store.get(`${prefix}k${storeKey}`) !== undefined) return;
    store.put(`${prefix}k${storeKey}`, "");
    store.add(`${prefix}o${sortable(this.count++)}`, `${storeKey}\t${encode()}`);
  }

  *pages(view?: View): Generator<[storeKey: string, id: string][]> {
    for (const page of this.store.pages(`${this.prefix}o`, view))
      yield page.map(([, value]) => atTab(value));
  }
}

/** How many values are fetched at once where their sizes are not known. */
const VALUES_AT_ONCE = 128;

/** What the view holds under the prefix for these keys, in their order. */
export function* recordsAt(
  store: Store,
  view: View,
  prefix: string,
  storeKeys: readonly string[],
): Generator<[storeKey: string, record: string]> {
  for (let from = 0; from < storeKeys.length; from += VALUES_AT_ONCE) {
    const keys = storeKeys.slice(from, from + VALUES_AT_ONCE).map((storeKey) => prefix + storeKey);
    for (const [index, record] of store.getAll(keys, view).entries())
      if (record !== undefined) yield [storeKeys[from + index], record];
  }
}

/** Makes a column's entries, which carry their key groups. */
export function entryMaker({ codec }: StoredColumn): (id: string, value?: string) => Entry {
  return (id, value) => {
    const keyGroup = keyGroupOf(codec.decode(splitEntryId(id)[0]), KEY_GROUPS, codec.types);
    return { id, value, keyGroup };
  };
}

/** All entries of a column, as the view shows them. */
export function entriesOf(
  column: StoredColumn,
  view: View,
  order: ArrivalOrder | undefined,
): Iterable<Entry> {
  const { store, valuePrefix } = column;
  const entryOf = entryMaker(column);
  function* inOrder(pages: Iterable<[string, string][]>): Generator<[string, string]> {
    for (const page of pages)
      yield* recordsAt(
        store,
        view,
        valuePrefix,
        page.map(([storeKey]) => storeKey),
      );
  }
  return {
    *[Symbol.iterator]() {
      const records = order ? inOrder(order.pages(view)) : store.scan(valuePrefix, view);
      for (const [storeKey, record] of records) {
        const [id, text] = atTab(record);
        const entry = entryOf(id, text);
        yield entry;
        if (text !== IN_PIECES) continue;
        for (const [number, value] of new StoredValue(column, storeKey, id).pieces(view))
          yield { ...entry, id: entryIdOf(id, number), value };
      }
    },
  };
}
