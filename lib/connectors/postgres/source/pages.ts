import { describe } from "../../../util/describe";
import { UnreadableRecord } from "../../source";
import { findTable, type Column, type Table } from "../catalog";
import { refusal } from "../errors";
import { quote, type Session, type Texts } from "../session";
import { rowDecoder, type Row } from "./decode";

/** A primary key, as the server prints its values. */
export type KeyTexts = readonly string[];

export interface Page {
  readonly rows: readonly (Row | UnreadableRecord)[];
  keyAt(index: number): KeyTexts;
}

export async function findKeyedTable(session: Session, name: string): Promise<Table> {
  const table = await findTable(session, name);
  if (table.primaryKey.length > 0) return table;
  throw refusal(
    `The table ${describe(name)} has no primary key, by which a source could resume. Add one.`,
  );
}

/** SQL for a key whose values are parameters, from the number `first` on. It compares as the table's. */
export function keyParameters({ primaryKey }: Table, first: number): string {
  return `(${primaryKey.map(({ cast }, index) => `$${first + index}${cast}`).join(", ")})`;
}

/** Reads up to `size` rows that follow a key, or the first ones. `from` is the table as SQL. */
export async function readPage(
  session: Session,
  table: Table,
  { from, columns, size }: { from: string; columns: readonly Column[]; size: number },
  after: KeyTexts | undefined,
): Promise<Page> {
  const list = (some: readonly Column[]) => some.map(({ name }) => quote(name)).join(", ");
  const key = list(table.primaryKey);
  const texts = await session.query<Texts>(
    `SELECT ${list(columns)} FROM ${from} ` +
      `${after ? `WHERE (${key}) > ${keyParameters(table, 1)}` : ""} ORDER BY ${key} ` +
      `FETCH FIRST ${size} ROWS WITH TIES`,
    after && [...after],
  );
  const decode = rowDecoder(columns);
  const keyIndexes = table.primaryKey.map((column) => columns.indexOf(column));
  const keyAt = (index: number) => keyIndexes.map((column) => texts[index][column]!);
  // A primary key does not cover the tables that inherit from its own. The ties show any repeat.
  const repeat = texts.findIndex(
    (row, index) => index > 0 && keyIndexes.every((at) => row[at] === texts[index - 1][at]),
  );
  if (repeat >= 0) {
    throw refusal(
      `The table ${describe(table.name)} and those that inherit from it have several rows with ` +
        `the key ${describe(keyAt(repeat).join(", "))}, so a source could not resume between ` +
        `them. Make the keys unique, or read the inheriting tables one by one.`,
    );
  }
  return {
    rows: texts.map((row) => {
      try {
        return decode(row);
      } catch (error) {
        return new UnreadableRecord(row, error);
      }
    }),
    keyAt,
  };
}
