/** What every change tells. */
interface ChangeOf<Name> {
  /** The table, as the option `tables` spells it. */
  table: Name;
  /** The value of the primary key, or an array of values if it has several columns. */
  key: unknown;
}

/**
 * A row of a table, or a change to one. `Tables` gives the type of each table's rows. A test of
 * `table` or `op` narrows it, also in `split` and `filter`, and `SideInput.table` takes it as it is.
 *
 * @example
 * type Change = PostgresChange<{ users: { id: number; name: string } }>;
 * const nameOf = (change: Change) => (change.op === "delete" ? undefined : change.row.name);
 */
export type PostgresChange<Tables = Record<string, Record<string, unknown>>> = {
  [Name in keyof Tables & string]:
    | (ChangeOf<Name> & {
        /** The row was there when the table was first read. */
        op: "snapshot";
        /** The row as it was read. */
        row: Tables[Name];
      })
    | (ChangeOf<Name> & {
        /** The row is new, or an update has given it a new key. */
        op: "insert";
        /** The new row. */
        row: Tables[Name];
      })
    | (ChangeOf<Name> & {
        /** The row has changed, and has kept its key. */
        op: "update";
        /** The row after the change, without the columns in `unchanged`. */
        row: Tables[Name];
        /** The row before the change, if the table has `REPLICA IDENTITY FULL`. */
        before?: Tables[Name];
        /** Columns with large values that stayed as they were, and that the log leaves out. */
        unchanged?: (keyof Tables[Name] & string)[];
      })
    | (ChangeOf<Name> & {
        /** The row is gone, or an update has given it a new key. */
        op: "delete";
        /** There is no row any more. */
        row?: undefined;
        /** The row that was deleted, if the table has `REPLICA IDENTITY FULL`. */
        before?: Tables[Name];
      });
}[keyof Tables & string];
