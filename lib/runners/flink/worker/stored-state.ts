import { inherits } from "../../../checkpoints/redistribution";
import type { Layout } from "../../../exchange/layout";
import type { Entry, JobSnapshot, Scope, Section } from "../../../state/snapshot/section";
import { SpillFiles } from "../../../storage/spill-files";
import { decodeSection, encodeSection, Store, type SectionPart } from "../wire/sections";

/** All that a section is apart from its entries. Each subtask stores the list of its own. */
interface Listing extends Pick<Section, "name" | "scope" | "meta"> {
  readonly operator: string;
}

const CATALOG = "catalog";
/** How many characters of entries are held at a time, to be sorted into key groups. */
const MOST_GROUPED = 8 * 2 ** 20;
const ENTRY_LENGTH = 80;
/** After so many bytes of restored state, the rest waits in a temporary file. */
const MOST_HELD_BYTES = 4 * 2 ** 20;

const STORES: Record<Scope, Store> = {
  keyed: Store.KEYED,
  shared: Store.SHARED,
  split: Store.UNION,
  union: Store.UNION,
  local: Store.UNION,
};

/** Turns snapshots into the entries that the JVM keeps, and those back into this subtask's share. */
export class StoredState {
  private readonly restored = new Map<string, SectionPart[]>();
  /** The sections that the JVM holds entries of. */
  private held = new Map<string, Store>();
  private receivedBytes = 0;
  private readonly files = new SpillFiles();

  constructor(private readonly layout: Layout) {}

  get isEmpty(): boolean {
    return this.restored.size === 0;
  }

  receive(payload: Buffer): void {
    let part = decodeSection(payload);
    if ((this.receivedBytes += payload.length) > MOST_HELD_BYTES) {
      const spilled = this.files.write(payload.toString("latin1"));
      const read = () => decodeSection(Buffer.from(spilled.read(), "latin1")).entries;
      part = { ...part, entries: { [Symbol.iterator]: () => read()[Symbol.iterator]() } };
    }
    if (!this.restored.has(part.name)) this.restored.set(part.name, []);
    this.restored.get(part.name)!.push(part);
    if (part.store === Store.KEYED) this.held.set(part.name, part.store);
  }

  /** This subtask's share of what was received, by operator. It is empty at a fresh start. */
  takeSnapshot(): Map<string, Section[]> {
    const { head, assignment } = this.layout;
    const catalogs = this.restored.get(CATALOG) ?? [];
    const listings = catalogs.flatMap(({ entries }) => [...entries]);
    const snapshot = new Map<string, Section[]>();
    for (const [id, text] of new Map(listings.map(({ id, value }) => [id, value!]))) {
      const listing = JSON.parse(text) as Listing;
      const { operator, name, scope, meta } = listing;
      const parts = (this.restored.get(id) ?? []).toSorted((a, b) => a.owner - b.owner);
      const node = operator === head.id ? head : undefined;
      const own = parts.filter(({ owner }) =>
        inherits(assignment, { subtask: owner, parallelism: catalogs.length }, listing, node),
      );
      const entries = { [Symbol.iterator]: () => entriesOf(own) };
      if (!snapshot.has(operator)) snapshot.set(operator, []);
      if (scope === "local" && entriesOf(own).next().done) continue;
      snapshot.get(operator)!.push({ name, scope, meta, complete: true, entries });
    }
    this.restored.clear();
    return snapshot;
  }

  /** The sections of `takeSnapshot` have been read. */
  close(): void {
    this.files.close();
  }

  /** The payloads of the STATE frames that bring the JVM's copy up to date. */
  *encode(snapshot: JobSnapshot): Generator<Buffer> {
    const stale = this.held;
    const catalog: Entry[] = [];
    this.held = new Map();
    for (const [operator, sections] of snapshot) {
      for (const { name, scope, meta, complete, entries } of sections) {
        const id = JSON.stringify([operator, name]);
        catalog.push({
          id,
          value: JSON.stringify({ operator, name, scope, meta } satisfies Listing),
        });
        this.held.set(id, STORES[scope]);
        stale.delete(id);
        yield* encodeChanges(STORES[scope], id, complete, entries);
      }
    }
    for (const [id, store] of stale) yield* encodeChanges(store, id, true, []);
    yield* encodeChanges(Store.UNION, CATALOG, true, catalog);
  }
}

function* entriesOf(parts: readonly SectionPart[]): Generator<Entry> {
  for (const { store, owner, entries } of parts)
    for (const entry of entries)
      yield store === Store.KEYED ? { ...entry, keyGroup: owner } : entry;
}

function* encodeChanges(
  store: Store,
  name: string,
  complete: boolean,
  entries: Iterable<Entry>,
): Generator<Buffer> {
  if (complete) yield* encodeSection({ store, name, owner: 0, replaces: true, entries: [] });
  const byGroup: Entry[][] = [];
  function* flush(): Generator<Buffer> {
    for (const [owner, entries] of byGroup.splice(0).entries())
      if (entries) yield* encodeSection({ store, name, owner, replaces: false, entries });
  }
  let length = 0;
  for (const entry of entries) {
    (byGroup[store === Store.KEYED ? entry.keyGroup! : 0] ??= []).push(entry);
    if ((length += ENTRY_LENGTH + (entry.value?.length ?? 0)) < MOST_GROUPED) continue;
    yield* flush();
    length = 0;
  }
  yield* flush();
}
