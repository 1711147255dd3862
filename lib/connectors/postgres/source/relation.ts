import { describe } from "../../../util/describe";
import { UnreadableRecord } from "../../source";
import { findType, type Table } from "../catalog";
import { PostgresError, refusal } from "../errors";
import type { Session } from "../session";
import type { PostgresChange } from "./change";
import { rowDecoder, type Row } from "./decode";
import type { KeyTexts } from "./pages";
import type { RelationMessage, RowMessage, Tuple } from "./pgoutput";

export interface KeyedChange {
  readonly table: Table;
  readonly key: KeyTexts;
  readonly change: PostgresChange | UnreadableRecord;
}

/** The `key` of a change. It shares nothing with the row, which the job may alter. */
export function keyOf({ primaryKey }: Table, row: Row, copy: <T>(value: T) => T): unknown {
  if (primaryKey.length === 1) return copy(row[primaryKey[0].name]);
  return primaryKey.map(({ name }) => copy(row[name]));
}

/** A table with the columns that it has at some point of the log. */
export class Relation {
  private constructor(
    private readonly table: Table,
    private readonly names: readonly string[],
    private readonly keyIndexes: readonly number[],
    private readonly decode: (tuple: Tuple) => Row,
    private readonly copy: <T>(value: T) => T,
  ) {}

  static async of(
    session: Session,
    table: Table,
    message: RelationMessage,
    copy: <T>(value: T) => T,
  ): Promise<Relation> {
    const columns = [];
    for (const { name, typeOid } of message.columns)
      columns.push({ name, type: await findType(session, typeOid) });
    const names = columns.map(({ name }) => name);
    const keyIndexes = table.primaryKey.map(({ name }) => names.indexOf(name));
    if (keyIndexes.includes(-1)) {
      throw refusal(
        `The log's changes to ${describe(table.name)} lack a column of its primary key, which must ` +
          `not change while the job runs. Give the source a new uid, to read the table afresh.`,
      );
    }
    return new Relation(table, names, keyIndexes, rowDecoder(columns), copy);
  }

  /** An update of the key is a delete and an insert, so that each change concerns one key. */
  changesOf({ type, old, isOldWhole, row: sent }: RowMessage): KeyedChange[] {
    const before = isOldWhole ? old : undefined;
    if (!sent) return [this.change("delete", old!, before)];
    // Of an old row that is not whole, only the key is there, and the rest is null.
    const row = old
      ? sent.map((text, at) => (text === undefined ? (old[at] ?? text) : text))
      : sent;
    if (!old || this.keyIndexes.every((index) => old[index] === row[index]))
      return [this.change(type, row, before)];
    return [this.change("delete", old, before), this.change("insert", row, undefined)];
  }

  private change(op: RowMessage["type"], tuple: Tuple, before: Tuple | undefined): KeyedChange {
    const { table, names } = this;
    const key = this.keyIndexes.map((index) => tuple[index]!);
    try {
      const row = this.decode(tuple);
      const unchanged = op === "delete" ? [] : names.filter((_, at) => tuple[at] === undefined);
      if (op === "insert" && unchanged.length > 0)
        throw new PostgresError(`A row has a new key. ${explainUnchanged(table, unchanged)}`);
      const change = {
        op,
        table: table.name,
        key: keyOf(table, row, this.copy),
        ...(op !== "delete" && { row }),
        ...(before && { before: this.decode(before) }),
        ...(unchanged.length > 0 && { unchanged }),
      };
      return { table, key, change: change as PostgresChange };
    } catch (error) {
      const texts = Object.fromEntries(names.map((name, index) => [name, tuple[index]]));
      return {
        table,
        key,
        change: new UnreadableRecord({ op, table: table.name, row: texts }, error),
      };
    }
  }
}

export function explainUnchanged({ name, sql }: Table, columns: readonly string[]): string {
  return (
    `An update of ${describe(name)} lacks ${columns.map(describe).join(", ")}, since the log ` +
    `leaves out a large value that did not change. To get whole rows, run ` +
    `ALTER TABLE ${sql} REPLICA IDENTITY FULL.`
  );
}
