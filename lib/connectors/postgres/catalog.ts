import { describe } from "../../util/describe";
import { refusal } from "./errors";
import { quote, type Session } from "./session";

/** What decides how a value is read and written. A domain counts as the type that it is based on. */
export interface ValueType {
  /** The name of a built-in type, such as "int8". Empty for any other. */
  readonly name: string;
  /** For an array, the type of its items, and what separates them. */
  readonly items?: { readonly type: ValueType; readonly delimiter: string } | undefined;
}

export interface Column {
  readonly name: string;
  readonly type: ValueType;
  /** SQL that makes a parameter compare as the column does. */
  readonly cast: string;
  readonly isGenerated: boolean;
  /** Whether an insert may be refused for leaving it out. */
  readonly isRequired: boolean;
}

export interface Table {
  /** As the job spells it. */
  readonly name: string;
  readonly oid: number;
  readonly schema: string;
  /** Its full name as SQL. */
  readonly sql: string;
  /** As in `pg_class`: "r" is a plain table, and "p" a partitioned one. */
  readonly kind: string;
  /** Whether it has rules or row security, which `COPY` does not follow. */
  readonly rewritesStatements: boolean;
  /** Whether the log tells which row an update or a delete concerns, by its primary key. */
  readonly logsKey: boolean;
  readonly columns: readonly Column[];
  /** Empty if it has none. */
  readonly primaryKey: readonly Column[];
}

const FIND_TABLE = `
  SELECT c.oid, n.nspname, c.relname, c.relkind, c.relhasrules OR c.relrowsecurity,
    c.relreplident = 'f' OR i.indisreplident OR (c.relreplident = 'd' AND i.indimmediate),
    to_json((i.indkey::int2[])[0:i.indnkeyatts - 1])
  FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
    LEFT JOIN pg_index i ON i.indrelid = c.oid AND i.indisprimary
  WHERE c.relkind IN ('r', 'p', 'v', 'm', 'f') AND
    (c.relname = $1::text AND pg_table_is_visible(c.oid) OR n.nspname || '.' || c.relname = $1::text)
  ORDER BY c.relname = $1::text DESC`;

const LIST_COLUMNS = `
  SELECT attnum, attname, atttypid, attgenerated <> '', '::' || format_type(atttypid, atttypmod) ||
    CASE attcollation WHEN 0 THEN '' ELSE ' COLLATE ' || attcollation::regcollation END,
    attgenerated = '' AND attidentity = '' AND (attnotnull AND NOT atthasdef
      OR EXISTS (SELECT FROM pg_type t WHERE t.oid = atttypid AND typtype = 'd')
      OR EXISTS (SELECT FROM pg_constraint WHERE conrelid = attrelid AND contype = 'c' AND attnum = ANY (conkey))
      OR EXISTS (SELECT FROM pg_attribute g WHERE g.attrelid = $1 AND g.attgenerated <> '' AND (g.attnotnull
        OR EXISTS (SELECT FROM pg_constraint WHERE conrelid = $1 AND contype = 'c' AND g.attnum = ANY (conkey)))))
  FROM pg_attribute WHERE attrelid = $1 AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

const FIND_TYPE = `
  SELECT CASE t.typnamespace WHEN 'pg_catalog'::regnamespace THEN t.typname ELSE '' END,
    t.typbasetype, item.oid, item.typdelim
  FROM pg_type t LEFT JOIN pg_type item ON item.typarray = t.oid WHERE t.oid = $1`;

/** `name` is "table" or "schema.table", with no quotes and in its exact case. */
export async function findTable(session: Session, name: string): Promise<Table> {
  const [found] = await session.query(FIND_TABLE, [name]);
  if (!found) {
    const [[database]] = await session.query("SELECT current_database()");
    throw refusal(
      `The database ${describe(database)} has no table ${describe(name)}. Create it, or give its ` +
        `name as "table" or "schema.table", with no quotes and in its exact case.`,
    );
  }
  const [oid, schema, ownName, kind, rewrites, logsKey, keyNumbers] = found;
  const columns = new Map<number, Column>();
  const types = new Map<string, ValueType>();
  for (const entry of await session.query(LIST_COLUMNS, [oid])) {
    const [number, name, typeOid, generated, cast, required] = entry;
    const type = types.get(typeOid) ?? (await findType(session, Number(typeOid)));
    types.set(typeOid, type);
    columns.set(Number(number), {
      name,
      type,
      cast,
      isGenerated: generated === "t",
      isRequired: required === "t",
    });
  }
  return {
    name,
    oid: Number(oid),
    schema,
    sql: `${quote(schema)}.${quote(ownName)}`,
    kind,
    rewritesStatements: rewrites === "t",
    logsKey: logsKey === "t",
    columns: [...columns.values()],
    primaryKey: (JSON.parse(keyNumbers ?? "[]") as number[]).map((number) => columns.get(number)!),
  };
}

/** A type that has been dropped since the log was written is read as text. */
export async function findType(session: Session, oid: number): Promise<ValueType> {
  const [[name, base, item, delimiter] = ["", "0"]] = await session.query(FIND_TYPE, [oid]);
  if (base !== "0") return findType(session, Number(base));
  if (!item) return { name };
  return { name, items: { type: await findType(session, Number(item)), delimiter } };
}
