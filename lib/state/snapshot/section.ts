/**
 * How a section is dealt out when the parallelism changes.
 * - `keyed`: each entry goes to the owner of its key group.
 * - `shared`: every instance holds the same entries.
 * - `split`: each entry goes to one instance.
 * - `union`: every instance gets the entries of all.
 * - `local`: of use to the same instance only, and safe to drop, like a watermark.
 */
export type Scope = "keyed" | "shared" | "split" | "union" | "local";

export interface Entry {
  /** Unique within the section of one instance. For keyed state, the encoded key: see `splitEntryId`. */
  readonly id: string;
  /** The encoded value. `undefined` removes the entry. */
  readonly value: string | undefined;
  readonly keyGroup?: number;
}

/** One thing that an operator remembers: a state, its timers, its windows. */
export interface Section {
  readonly name: string;
  readonly scope: Scope;
  /** If not, the entries are changes to the previous snapshot, to be applied in order. */
  readonly complete: boolean;
  /** What is needed to read the entries. */
  readonly meta?: Readonly<Record<string, string | number | boolean>> | undefined;
  /**
   * They may be read as they are iterated, and need not fit in memory. Each iteration gives the same
   * entries, however the state has changed since the snapshot, so a bare generator will not do.
   */
  readonly entries: Iterable<Entry>;
}

/** Reads one entry at most. */
export function hasEntries({ entries }: Section): boolean {
  const [first] = entries;
  return first !== undefined;
}

/** Each operator's sections, by the operator's id. One to restore from has complete sections only. */
export type JobSnapshot = ReadonlyMap<string, readonly Section[]>;

/** An incremental snapshot may hold just the changes since the last incremental one. */
export type SnapshotMode = "full" | "incremental";
