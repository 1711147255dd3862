import { describe } from "../../../util/describe";
import type { Table } from "../catalog";
import { PostgresError, refusal } from "../errors";
import type { Session } from "../session";
import { keyParameters, type KeyTexts } from "./pages";
import type { Lsn } from "./pgoutput";

// A snapshot ends with its connection. After a restart the remaining rows are read in a new one,
// which already shows some of the log's changes. So a position lists each snapshot with the rows
// that came before it, and a change is passed over if its row was read in a snapshot that shows it.

/** Which rows have been read: all of some tables, and those of one more up to a key. */
export interface Progress {
  readonly done: readonly string[];
  readonly partly?: { readonly table: string; readonly upTo: KeyTexts } | undefined;
}

/** It shows the commits before `lsn`, and gave rows that follow `after`. */
export interface Snapshot {
  readonly lsn: Lsn;
  readonly after: Progress;
}

/** A change to a row, or with no key to a whole table, that was committed at `lsn`. */
interface Logged {
  readonly table: Table;
  readonly key?: KeyTexts | undefined;
  readonly lsn: Lsn;
}

/** The log ignores row security, so it would bring changes to rows that a snapshot never gave. */
export async function checkAllVisible(session: Session, { name, oid }: Table): Promise<void> {
  const [[isActive]] = await session.query("SELECT row_security_active($1::oid)", [oid]);
  if (isActive !== "t") return;
  throw refusal(
    `The table ${describe(name)} has row security, which may hide some of its rows from this user. ` +
      `Give the user the attribute BYPASSRLS, or connect as the table's owner.`,
  );
}

/**
 * A table that was rewritten since the session's snapshot looks empty in it. Call this after a first
 * read, whose lock holds off later rewrites. A restart takes a new snapshot, and the new columns.
 */
export async function checkNotRewritten(session: Session, { name, oid }: Table): Promise<void> {
  const rewritten = await session.query(
    `SELECT FROM pg_class WHERE relfilenode <> pg_relation_filenode(oid)
       AND oid = ANY (ARRAY(SELECT relid::oid FROM pg_partition_tree($1::oid)) || $1::oid)`,
    [oid],
  );
  if (rewritten.length === 0) return;
  throw new PostgresError(
    `The table ${describe(name)} was rewritten, as by ALTER TABLE or TRUNCATE, before its rows were ` +
      `read. Start the job again, and it will read them.`,
  );
}

/** The changes that the snapshots, which are in order, have not shown. */
export async function unseen<T extends Logged>(
  session: Session,
  snapshots: readonly Snapshot[],
  changes: T[],
): Promise<T[]> {
  if (snapshots.length === 0) return changes;
  const seen = new Set<T>();
  /** Changes to the table at which a snapshot began. */
  const doubtful = new Map<Snapshot, T[]>(snapshots.map((snapshot) => [snapshot, []]));
  for (const change of changes) {
    const { name } = change.table;
    const later = snapshots.filter(({ lsn }) => lsn > change.lsn);
    if (later.some(({ after }) => !after.done.includes(name) && after.partly?.table !== name))
      seen.add(change);
    else if (change.key && later[0]?.after.partly?.table === name)
      doubtful.get(later[0])!.push(change);
  }
  for (const [{ after }, some] of doubtful) {
    if (some.length === 0) continue;
    const keys = some.map(({ key }) => key!);
    for (const index of await following(session, some[0].table, keys, after.partly!.upTo))
      seen.add(some[index]);
  }
  return changes.filter((change) => !seen.has(change));
}

/** The indexes of the keys that follow `bound`. Only the server knows their order. */
async function following(
  session: Session,
  table: Table,
  keys: readonly KeyTexts[],
  bound: KeyTexts,
): Promise<number[]> {
  const key = table.primaryKey.map(({ cast }, index) => `(key ->> ${index})${cast}`).join(", ");
  const found = await session.query(
    `SELECT number - 1 FROM json_array_elements($1) WITH ORDINALITY keys (key, number)
     WHERE (${key}) > ${keyParameters(table, 2)}`,
    [JSON.stringify(keys), ...bound],
  );
  return found.map(([index]) => Number(index));
}
