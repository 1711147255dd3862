import { randomBytes } from "node:crypto";
import { describe } from "../../../util/describe";
import type { Table } from "../catalog";
import type { Database } from "../database";
import { PostgresError, refusal } from "../errors";
import { quote, type Session } from "../session";
import { findKeyedTable } from "./pages";
import { formatLsn, parseLsn, type Lsn } from "./pgoutput";

/** The slot keeps the server's log for the job, and the publication says which tables to send. */
export interface SlotNames {
  readonly slot: string;
  readonly publication: string;
}

const START_AFRESH =
  "To read the tables again from the start, give the source a new uid, and pass allowNonRestoredState: true.";

/** Refuses a server or a table whose changes cannot be read. It changes nothing. */
export async function findLoggedTables(
  session: Session,
  names: readonly string[],
): Promise<Table[]> {
  const [[level]] = await session.query("SHOW wal_level");
  if (level !== "logical") {
    throw refusal(
      `Reading changes needs wal_level = logical, but the server has ${describe(level)}. Run ` +
        `ALTER SYSTEM SET wal_level = logical, and restart the server.`,
    );
  }
  const tables: Table[] = [];
  for (const name of names) {
    const table = await findKeyedTable(session, name);
    if (tables.some(({ oid }) => oid === table.oid))
      throw refusal(`The option tables names ${table.sql} twice. Leave one out.`);
    // Publishing such a table would make the server refuse its owner's updates and deletes.
    if (!table.logsKey) {
      throw refusal(
        `The log does not tell the rows of ${describe(name)} by their primary key. Run ` +
          `ALTER TABLE ${table.sql} REPLICA IDENTITY FULL.`,
      );
    }
    if (table.kind === "p") await checkPartitions(session, table);
    if (table.primaryKey.some(({ isGenerated }) => isGenerated)) {
      throw refusal(
        `The primary key of ${describe(name)} has a generated column, which the log leaves out. ` +
          `Give the table a key of plain columns.`,
      );
    }
    tables.push(table);
  }
  return tables;
}

/** The log calls an old row whole if the table's are, even if its partition gave only the key. */
async function checkPartitions(session: Session, { name, oid }: Table): Promise<void> {
  const [found] = await session.query(
    `SELECT relid FROM pg_partition_tree($1::oid) JOIN pg_class c ON c.oid = relid
       JOIN pg_class root ON root.oid = $1::oid
       LEFT JOIN pg_index i ON i.indrelid = c.oid AND i.indisprimary
     WHERE isleaf AND c.relreplident <> 'f'
       AND (root.relreplident = 'f' OR c.relreplident <> 'd' AND i.indisreplident IS NOT TRUE)`,
    [oid],
  );
  if (!found) return;
  throw refusal(
    `The log tells less of the old rows of a partition than of its table ${describe(name)}. Run ` +
      `ALTER TABLE ${found[0]} REPLICA IDENTITY FULL, and the same for any other such partition.`,
  );
}

/** The table as SQL, without those that inherit from it, which the log tells apart. */
export function ownRows({ kind, sql }: Table): string {
  return kind === "p" ? sql : `ONLY ${sql}`;
}

/** Sees to it that the tables are published. Those in `begun` have been read, and must be already. */
export async function publish(
  session: Session,
  { publication }: SlotNames,
  tables: readonly Table[],
  begun: readonly string[],
): Promise<void> {
  // Row filters and column lists came with version 15, so they are looked up by way of JSON.
  const [flags] = await session.query(
    `SELECT pubviaroot, pubinsert AND pubupdate AND pubdelete AND pubtruncate AND NOT EXISTS (
       SELECT FROM pg_publication_rel r
       WHERE prpubid = p.oid AND prrelid = ANY ($2) AND to_jsonb(r) ->> 'prattrs' IS NOT NULL)
     FROM pg_publication p WHERE pubname = $1`,
    [publication, tables.map(({ oid }) => oid)],
  );
  const [namesRoots, isWhole] = flags ?? [];
  const published = await session.query(
    `SELECT c.oid, to_jsonb(p) ->> 'rowfilter' FROM pg_publication_tables p
       JOIN pg_namespace n ON nspname = schemaname
       JOIN pg_class c ON relnamespace = n.oid AND relname = tablename
     WHERE pubname = $1`,
    [publication],
  );
  const entryOf = (table: Table) => published.find(([oid]) => Number(oid) === table.oid);
  if (isWhole === "f" || tables.some((table) => entryOf(table)?.[1])) {
    throw refusal(
      `The publication ${describe(publication)} leaves out some rows, columns or kinds of change. ` +
        `Publish all of them, or name another in the option publication.`,
    );
  }
  const partitioned = tables.find(({ kind }) => kind === "p");
  if (partitioned && namesRoots === "f") {
    throw refusal(
      `The publication ${describe(publication)} would give the changes to ${describe(partitioned.name)} ` +
        `as those of its partitions. Name another in the option publication, or run ` +
        `ALTER PUBLICATION ${quote(publication)} SET (publish_via_partition_root).`,
    );
  }
  const missing = tables.filter((table) => !entryOf(table));
  const dropped = missing.find(({ name }) => begun.includes(name));
  if (dropped) {
    throw refusal(
      `The table ${describe(dropped.name)} is no longer in the publication ` +
        `${describe(publication)}, so some of its changes may be lost. ${START_AFRESH}`,
    );
  }
  if (missing.length === 0) return;
  const list = missing.map(ownRows).join(", ");
  const command = flags
    ? `ALTER PUBLICATION ${quote(publication)} ADD TABLE ${list}`
    : `CREATE PUBLICATION ${quote(publication)} FOR TABLE ${list} WITH (publish_via_partition_root)`;
  await session.query(command).catch((error: PostgresError) => {
    if (error.code !== "42501") throw error;
    throw refusal(`${error.message} Have the owner of the tables run: ${command}`);
  });
}

/** The log does not say that a table was replaced, or has left the publication. It only goes quiet. */
export async function checkStillPublished(
  session: Session,
  names: SlotNames,
  tables: readonly Table[],
): Promise<void> {
  const found = await session.query(
    `SELECT to_regclass(name)::oid, EXISTS (
       SELECT FROM pg_publication p WHERE pubname = $1 AND (puballtables OR EXISTS (
         SELECT FROM pg_publication_rel WHERE prpubid = p.oid AND prrelid = to_regclass(name))))
     FROM unnest($2::text[]) WITH ORDINALITY names (name, number) ORDER BY number`,
    [names.publication, tables.map(({ sql }) => sql)],
  );
  const replaced = tables.find(({ oid }, index) => Number(found[index][0]) !== oid);
  if (replaced) {
    throw refusal(
      `The table ${describe(replaced.name)} was dropped, renamed or replaced while the job followed it. ${START_AFRESH}`,
    );
  }
  // A table may be published by way of its schema, which takes longer to find out.
  if (found.every(([, isListed]) => isListed === "t")) return;
  const begun = tables.map(({ name }) => name);
  await publish(session, names, tables, begun);
}

/** Makes sure that the slot has all changes from `needed` on. At a fresh start, it creates the slot. */
export async function claimSlot(
  session: Session,
  { slot }: SlotNames,
  needed: Lsn | undefined,
): Promise<void> {
  const [found] = await session.query(
    `SELECT database = current_database() AND plugin = 'pgoutput', wal_status, confirmed_flush_lsn,
       active_pid FROM pg_replication_slots WHERE slot_name = $1`,
    [slot],
  );
  const subject = `The replication slot ${describe(slot)}`;
  if (!found) {
    if (needed !== undefined)
      throw refusal(
        `${subject} is gone, and the changes since the checkpoint with it. ${START_AFRESH}`,
      );
    await session.query("SELECT pg_create_logical_replication_slot($1, 'pgoutput')", [slot]);
    return;
  }
  const [isSuitable, status, confirmed, user] = found;
  if (isSuitable !== "t")
    throw refusal(`${subject} belongs to another database or plug-in. Choose another name.`);
  // The server may not have noticed yet that this job's last connection is gone.
  if (user !== null) {
    const message = `${subject} is in use by the server's process ${user}. Give each source its own.`;
    throw new PostgresError(message, undefined, true);
  }
  if (status === "lost") {
    throw refusal(
      `${subject} fell further behind than max_slot_wal_keep_size allows, and has lost changes. ` +
        `Drop it with pg_drop_replication_slot. ${START_AFRESH}`,
    );
  }
  if (needed !== undefined && parseLsn(confirmed) > needed) {
    throw refusal(
      `${subject} is at ${confirmed}, past the checkpoint's ${formatLsn(needed)}, so the changes ` +
        `between are gone. A later checkpoint or another job has moved it, or it was made anew. ` +
        START_AFRESH,
    );
  }
}

/**
 * Begins a transaction that sees exactly the commits before some place in the log, and returns the
 * place. Only a new slot gives such a pair, so this makes one that lasts for a moment.
 */
export async function beginSnapshot(session: Session, database: Database): Promise<Lsn> {
  const exporter = await database.connectForReplication();
  try {
    const name = `distributary_${randomBytes(8).toString("hex")}`;
    const [[, lsn, snapshot]] = await exporter.query(
      `CREATE_REPLICATION_SLOT ${name} TEMPORARY LOGICAL pgoutput EXPORT_SNAPSHOT`,
    );
    await session.query(
      `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET TRANSACTION SNAPSHOT '${snapshot}'`,
    );
    return parseLsn(lsn);
  } finally {
    exporter.close();
  }
}
