import { viewError } from "../../graph/view-errors";
import { describe } from "../../util/describe";
import { checkPair } from "./presented";

interface RowChange {
  readonly table: string;
  readonly key: unknown;
  readonly row?: object;
  readonly unchanged?: readonly string[];
}

/** Reads the records of a table view: `[key, value]` pairs, or the changes of a database's table. */
export class TableChanges {
  private table: string | undefined = undefined;

  /** `latestOf` gives a key's value so far, for an update that leaves out what did not change. */
  constructor(
    private readonly viewName: string,
    private readonly latestOf: (key: unknown) => unknown,
  ) {}

  pairOf(record: unknown): readonly [unknown, unknown] {
    if (!isRowChange(record)) return checkPair(this.viewName, record);
    const { table, key, row, unchanged } = record;
    if (table !== (this.table ??= table)) {
      throw viewError(
        "side-input-repeated-key",
        `Side input "${this.viewName}" gets the changes of both ${describe(this.table)} and ` +
          `${describe(table)}, whose keys would mix. Split the stream by table first.`,
      );
    }
    return [key, unchanged ? { ...(this.latestOf(key) as object), ...row } : row];
  }
}

function isRowChange(record: unknown): record is RowChange {
  if (typeof record !== "object" || record === null) return false;
  return "op" in record && "table" in record && "key" in record;
}
