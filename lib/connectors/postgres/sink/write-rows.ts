import { describe } from "../../../util/describe";
import type { Table } from "../catalog";
import { PostgresError } from "../errors";
import { quote, type Session } from "../session";
import { chunksOf, textsOf } from "./lines";
import type { EncodedRow, Shape } from "./rows";

/** All that it takes to write encoded rows to a table. Checkpoints hold it. */
export interface Target {
  readonly name: string;
  readonly schema: string;
  /** The table's full name as SQL. */
  readonly sql: string;
  /** Empty if rows are only inserted. */
  readonly key: readonly string[];
  /** For each column of the key, SQL that rounds a parameter as the column does, or nothing. */
  readonly roundings: readonly string[];
  /** The columns without which an insert may be refused. */
  readonly required: readonly string[];
  /** Whether `COPY` does the same as `INSERT`. */
  readonly copies: boolean;
}

/** Text is left out: a cast would cut one that is too long, and find another key's row. */
const ROUNDS = /^::(numeric|time|timestamp|interval)[ (]/;

export function targetOf(table: Table, key: readonly string[]): Target {
  const { name, schema, sql, columns } = table;
  const casts = key.map((name) => columns.find((column) => column.name === name)!.cast);
  return {
    name,
    schema,
    sql,
    key,
    roundings: casts.map((cast) => (ROUNDS.test(cast) ? cast : "")),
    required: columns.filter((column) => column.isRequired).map((column) => column.name),
    copies: key.length === 0 && "rp".includes(table.kind) && !table.rewritesStatements,
  };
}

/**
 * Writes the rows in order, within the session's transaction, and gives the reason for each that
 * the table refuses, by index. After a refusal it tries each half, down to the single row.
 */
export async function writeRows(
  session: Session,
  target: Target,
  rows: readonly EncodedRow[],
): Promise<Map<number, PostgresError>> {
  const refusals = new Map<number, PostgresError>();
  async function write(from: number, to: number): Promise<void> {
    const error = await tryRows(session, target, rows.slice(from, to));
    if (!error) return;
    if (to - from === 1) {
      const message = `The table ${describe(target.name)} refused the row: ${error.message}`;
      return void refusals.set(from, new PostgresError(message, error.code));
    }
    const middle = (from + to) >>> 1;
    await write(from, middle);
    await write(middle, to);
  }
  if (rows.length > 0) await write(0, rows.length);
  return refusals;
}

/** Writes all the rows, or else none and returns the error. */
export async function tryRows(
  session: Session,
  target: Target,
  rows: readonly EncodedRow[],
): Promise<PostgresError | undefined> {
  try {
    const { shape } = rows[0];
    if (target.copies && rows.every((row) => row.shape === shape))
      await copy(session, target, shape, chunksOf(rows));
    else await executeEach(session, target, rows);
    return undefined;
  } catch (error) {
    if (!(error instanceof PostgresError && error.isRowAtFault)) throw error;
    await session.query("ROLLBACK TO attempt; RELEASE attempt");
    return error;
  }
}

/** Begins a transaction in which no constraint waits for the commit, where no row could be blamed. */
export async function begin(session: Session): Promise<void> {
  await session.query("BEGIN; SET CONSTRAINTS ALL IMMEDIATE");
}

function copy(
  session: Session,
  { sql }: Target,
  { columns }: Shape,
  chunks: readonly Buffer[],
): Promise<void> {
  const command = `COPY ${sql} (${columns.map(quote).join(", ")}) FROM STDIN`;
  return session.copyIn(`SAVEPOINT attempt; ${command}; RELEASE attempt`, chunks);
}

/** One statement for each row, in one round trip. Each row is judged, even if a later one replaces it. */
function executeEach(session: Session, target: Target, rows: readonly EncodedRow[]): Promise<void> {
  return session.exchange((wire) => {
    const prepare = (text: string) => wire.parse({ name: "", text, types: [] }, true);
    const execute = (values: unknown) => {
      wire.bind({ values: values as string[] }, true);
      wire.execute({}, true);
    };
    prepare("SAVEPOINT attempt");
    execute([]);
    let prepared: Shape | undefined;
    for (const row of rows) {
      if (row.shape !== prepared) prepare(statementFor(target, (prepared = row.shape)));
      execute(textsOf(row));
    }
    prepare("RELEASE attempt");
    execute([]);
    wire.sync();
  });
}

/** The statement for one row, with a parameter for each of the shape's columns. */
export function statementFor(target: Target, { columns, deletes }: Shape): string {
  const { sql, key, roundings, required } = target;
  const parameterOf = (name: string) => `$${columns.indexOf(name) + 1}`;
  const equal = (name: string) => `${quote(name)} = ${parameterOf(name)}`;
  const isThatRow = key.map((name, index) => equal(name) + roundings[index]).join(" AND ");
  if (deletes) return `DELETE FROM ${sql} WHERE ${isThatRow}`;
  const insert = `INSERT INTO ${sql} (${columns.map(quote).join(", ")}) OVERRIDING SYSTEM VALUE`;
  const values = columns.map(parameterOf).join(", ");
  if (key.length === 0) return `${insert} VALUES (${values})`;
  const others = columns.filter((name) => !key.includes(name));
  const changes = others.map((name) => `${quote(name)} = excluded.${quote(name)}`);
  const action = others.length > 0 ? `UPDATE SET ${changes.join(", ")}` : "NOTHING";
  const onConflict = `ON CONFLICT (${key.map(quote).join(", ")}) DO ${action}`;
  if (required.every((name) => columns.includes(name)))
    return `${insert} VALUES (${values}) ${onConflict}`;
  // The server would refuse the insert for its missing column before it looks for a conflict.
  const update =
    others.length > 0
      ? `UPDATE ${sql} SET ${others.map(equal).join(", ")} WHERE ${isThatRow} RETURNING 1`
      : `SELECT FROM ${sql} WHERE ${isThatRow}`;
  return `WITH found AS (${update}) ${insert} SELECT ${values} WHERE NOT EXISTS (TABLE found) ${onConflict}`;
}
