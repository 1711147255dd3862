import { badArgument, checkInteger, checkText } from "../../../util/arguments";
import { foreignStateError } from "../../connector-context";
import type { Source, SourceReader, Split } from "../../source";
import { checkConnection, checkNames, type PostgresConnection } from "../connection";
import { Database } from "../database";
import { refusal } from "../errors";
import type { PostgresChange } from "./change";
import { ChangesReader, START, type ChangesPosition } from "./changes-reader";
import { findKeyedTable, readPage, type KeyTexts } from "./pages";
import { findLoggedTables } from "./slot";

/** Which table to read. */
export interface PostgresTableOptions extends PostgresConnection {
  /** `"table"` or `"schema.table"`, with no quotes and in its exact case. It needs a primary key. */
  table: string;
  /** How many rows one query reads. Default 2000. */
  pageSize?: number | undefined;
}

/** Which tables to follow. */
export interface PostgresChangesOptions<Name extends string = string> extends PostgresConnection {
  /** Each is `"table"` or `"schema.table"`, and needs a primary key. */
  tables: readonly Name[];
  /**
   * The replication slot, in which the server keeps the changes that the job still needs. It is
   * created if need be. No other source may have the same, and it stays until you drop it.
   */
  slot: string;
  /** The publication that lists the tables. It is created or extended if need be. Default: `slot`. */
  publication?: string | undefined;
  /** How many rows one query reads, while the tables are first read. Default 2000. */
  pageSize?: number | undefined;
}

/** Reads from PostgreSQL. It needs the package `pg`. */
export const PostgresSource = {
  /**
   * Reads a table in the order of its primary key, and ends. Each page shows the table as it is then.
   *
   * @example
   * const users = PostgresSource.table<{ id: number; name: string }>({
   *   connection: "postgres://localhost/shop",
   *   table: "users",
   * });
   */
  table<T = Record<string, unknown>>(options: PostgresTableOptions): Source<T> {
    const place = "PostgresSource.table";
    const connection = checkConnection(place, options, ["table", "pageSize"]);
    const name = checkText(`${place}: table`, options.table);
    const size = checkPageSize(place, options);
    const source: Source<T, KeyTexts | undefined> = {
      name: `PostgreSQL table (${name})`,
      bounded: true,
      freshRecords: true,
      async open(context) {
        const database = new Database(connection, context.signal);
        const table = await database.run((session) => findKeyedTable(session, name));
        const query = { from: table.sql, columns: table.columns, size };
        const key = table.primaryKey.map((column) => column.name).join(", ");
        database.close();
        return {
          listSplits: onlySplit({ id: `${table.sql} by ${key}`, start: undefined }),
          openSplit: (_id, position) => ({
            async read() {
              const start = position;
              const page = await database.run((session) => readPage(session, table, query, start));
              if (page.rows.length === 0) return undefined;
              position = page.keyAt(page.rows.length - 1);
              return {
                records: page.rows as T[],
                positionAfter: (count) => (count === 0 ? start : page.keyAt(count - 1)),
                locate: (index) => ({ table: name, key: page.keyAt(index).join(", ") }),
              };
            },
            close: () => database.close(),
          }),
        };
      },
    };
    return source as Source<T>;
  },

  /**
   * Gives the tables' rows, and then each insert, update and delete, with no gap or overlap between
   * the two. A change's timestamp is that of its commit. It needs checkpoints, and a server with
   * `wal_level = logical`.
   *
   * @example
   * const changes = PostgresSource.changes<{ users: { id: number; name: string } }>({
   *   connection: "postgres://localhost/shop",
   *   tables: ["users"],
   *   slot: "user_changes",
   * });
   */
  changes<Tables = Record<string, Record<string, unknown>>>(
    options: PostgresChangesOptions<NoInfer<keyof Tables & string>>,
  ): Source<PostgresChange<Tables>> {
    const place = "PostgresSource.changes";
    const connection = checkConnection(place, options, [
      "tables",
      "slot",
      "publication",
      "pageSize",
    ]);
    const names = checkNames(`${place}: tables`, options.tables);
    const { slot, publication = slot } = options;
    if (!/^[a-z0-9_]{1,63}$/.test(checkText(`${place}: slot`, slot)))
      throw badArgument(
        `${place}: slot`,
        "up to 63 lower-case letters, digits and underscores",
        slot,
      );
    checkText(`${place}: publication`, publication);
    const settings = { slot, publication, pageSize: checkPageSize(place, options) };
    const source: Source<PostgresChange, ChangesPosition> = {
      name: `PostgreSQL changes (${slot})`,
      bounded: false,
      freshRecords: true,
      async open(context) {
        if (!context.checkpointing) {
          throw refusal(
            "The server keeps its log until a checkpoint holds the changes, but the job takes none. Call env.enableCheckpointing.",
          );
        }
        const database = new Database(connection, context.signal);
        const tables = await database.run((session) => findLoggedTables(session, names));
        database.close();
        const id = `slot ${slot}`;
        let reader: ChangesReader | undefined;
        return {
          listSplits: onlySplit({ id, start: START, caughtUp: false }),
          openSplit: (_id, position) =>
            (reader = new ChangesReader(position, tables, settings, database, context)),
          checkpointComplete: (positions) => reader?.confirm(positions.get(id)!),
          close: () => database.close(),
        };
      },
    };
    return source as Source<unknown> as Source<PostgresChange<Tables>>;
  },
};

function checkPageSize(place: string, { pageSize = 2000 }: { pageSize?: number | undefined }) {
  return checkInteger(`${place}: pageSize`, pageSize, 1);
}

/** One instance of the source reads it all. A position means nothing for another table or slot. */
function onlySplit<P>(split: Split<P>): SourceReader<unknown, P>["listSplits"] {
  return (known) => {
    for (const [id, { finished }] of known)
      if (id !== split.id && !finished) throw foreignStateError("source");
    return [split];
  };
}
