import {
  checkChoice,
  checkDuration,
  checkFunction,
  checkInteger,
  checkText,
} from "../../../util/arguments";
import { describe } from "../../../util/describe";
import { synchronous } from "../../../util/promises";
import { foreignStateError, hasField } from "../../connector-context";
import type { Sink, SinkContext } from "../../sink";
import { findTable } from "../catalog";
import { checkConnection, checkNames, type PostgresConnection } from "../connection";
import { Database } from "../database";
import { PostgresError, refusal } from "../errors";
import type { Session } from "../session";
import { RowEncoder } from "./rows";
import { statementFor, targetOf, type Target } from "./write-rows";
import { PostgresWriter, type PostgresSinkState } from "./writer";

/** Where and how to write to a table. */
export interface PostgresSinkOptions<T> extends PostgresConnection {
  /** `"table"` or `"schema.table"`, with no quotes and in its exact case. It must exist. */
  table: string;
  /**
   * The columns of the primary key or of a unique index. A record then updates the row that has its
   * key, if there is one. Default: every record is inserted.
   */
  key?: string | readonly string[] | undefined;
  /** Tells the records that delete the row with their key. It needs `key`. */
  deleteWhen?: ((record: T) => boolean) | undefined;
  /** Gives the object to write for a record. It must only read the record. Default: the record. */
  row?: ((record: T) => object) | undefined;
  /** The properties to write, which are then checked as the job starts. Default: all of them. */
  columns?: readonly string[] | undefined;
  /**
   * Default `"at-least-once"`. With `"exactly-once"`, each record is written once, and is visible
   * when its checkpoint is complete. It needs checkpoints.
   */
  deliveryGuarantee?: "at-least-once" | "exactly-once" | undefined;
  /** The most records in a batch. Default 10,000. */
  maxRecords?: number | undefined;
  /** How long a batch waits to fill. Default 100. */
  maxDelayMs?: number | undefined;
}

const PLACE = "PostgresSink.table";
const OPTIONS = [
  "table",
  "key",
  "deleteWhen",
  "row",
  "columns",
  "deliveryGuarantee",
  "maxRecords",
  "maxDelayMs",
];

/** Writes to PostgreSQL, at least once or exactly once. It needs the package `pg`. */
export const PostgresSink = {
  /**
   * Writes each record's properties to the columns of the same names. A row that the table refuses
   * becomes a dead letter, or fails a job that has no `sideOutputErrors` on the sink.
   *
   * @example
   * const sink = PostgresSink.table<{ account: string; cents: number }>({
   *   connection: "postgres://localhost/bank",
   *   table: "balances",
   *   key: "account",
   *   deliveryGuarantee: "exactly-once",
   * });
   */
  table<T = object>(options: PostgresSinkOptions<T>): Sink<T> {
    const connection = checkConnection(PLACE, options, OPTIONS);
    const { deleteWhen, row, deliveryGuarantee = "at-least-once" } = options;
    const name = checkText(`${PLACE}: table`, options.table);
    const key = options.key === undefined ? [] : checkNames(`${PLACE}: key`, options.key);
    const columns = options.columns && [
      ...new Set([...key, ...checkNames(`${PLACE}: columns`, options.columns)]),
    ];
    if (row !== undefined) checkFunction(`${PLACE}: row`, row);
    if (deleteWhen !== undefined) checkFunction(`${PLACE}: deleteWhen`, deleteWhen);
    if (deleteWhen && key.length === 0)
      throw new TypeError(`${PLACE}: deleteWhen needs key, to tell which row to delete.`);
    checkChoice(`${PLACE}: deliveryGuarantee`, deliveryGuarantee, [
      "at-least-once",
      "exactly-once",
    ]);
    const isExact = deliveryGuarantee === "exactly-once";
    const limits = {
      maxRecords: checkInteger(`${PLACE}: maxRecords`, options.maxRecords ?? 10_000, 1),
      maxDelayMs: checkDuration(`${PLACE}: maxDelayMs`, options.maxDelayMs ?? 100, 0),
    };

    return {
      name: `PostgreSQL sink (${name})`,
      readsOnly: true,
      async open(context) {
        if (isExact && !context.checkpointing) {
          throw refusal(
            'A PostgreSQL sink that is "exactly-once" commits with each checkpoint, but the job takes none. Call env.enableCheckpointing.',
          );
        }
        if (!context.restoredStates.every((state) => hasField(state, "postgresJob")))
          throw foreignStateError("sink");
        const database = new Database(connection, context.signal);
        const [target, encoder] = await database.run(async (session) => {
          const table = await findTable(session, name);
          const encoder = new RowEncoder(table, key, columns);
          const target = targetOf(table, key);
          await checkStatements(session, target, columns ?? key, deleteWhen !== undefined);
          return [target, encoder] as const;
        });
        const encode = (record: T) =>
          encoder.encode(
            row ? synchronous(row(record)) : record,
            deleteWhen !== undefined && synchronous(deleteWhen(record)),
          );
        return new PostgresWriter(
          encode,
          target,
          limits,
          context as SinkContext<PostgresSinkState>,
          database,
          isExact ? new Database(connection, context.signal) : undefined,
        );
      },
    };
  },
};

/** Has the server plan what the sink will run, which shows a missing right or index. */
async function checkStatements(
  session: Session,
  target: Target,
  columns: readonly string[],
  deletes: boolean,
): Promise<void> {
  const plan = (columns: readonly string[], deletes: boolean) =>
    session.query(
      `EXPLAIN ${statementFor(target, { columns, deletes })}`,
      columns.map(() => null),
    );
  try {
    if (columns.length > 0) await plan(columns, false);
    else await session.query(`EXPLAIN INSERT INTO ${target.sql} DEFAULT VALUES`);
    if (deletes) await plan(target.key, true);
  } catch (error) {
    if (!(error instanceof PostgresError)) throw error;
    // A domain may refuse the nulls that stand in for values here.
    if (error.isRowAtFault) return;
    if (error.code !== "42P10") throw error;
    throw refusal(
      `The table ${describe(target.name)} has no primary key or unique index on exactly ` +
        `${target.key.map(describe).join(", ")}. Create one, or change the option key.`,
    );
  }
}
