// Hive's convention, which Spark, pyarrow and DuckDB share: the files in a folder `shop=7` leave out
// the column `shop`, since all of their rows have that value.

import { describe } from "../../util/describe";
import { parseDate } from "../csv/dates";
import type { ColumnType } from "./column-types";

const NULL = "__HIVE_DEFAULT_PARTITION__";

/** The value that the innermost folder `name=value` of a path gives, if there is one. */
export function partitionIn(folders: string, name: string): string | null | undefined {
  const folder = folders.split(/[\\/]/).findLast((each) => each.startsWith(`${name}=`));
  const text = folder?.slice(name.length + 1);
  if (text === NULL) return null;
  return text?.replace(/(%[\da-f]{2})+/gi, (escaped) => {
    try {
      return decodeURIComponent(escaped);
    } catch {
      return escaped;
    }
  });
}

/** Whether a bucket's folders keep all of a field's value. */
export function bucketHolds(bucket: string | undefined, name: string, value: unknown): boolean {
  const text = partitionIn(bucket ?? "", name);
  if (value === null) return text === null;
  return typeof value !== "object" && text === String(value as string);
}

/** Throws if the text is not of that type. */
export function partitionValue(text: string, { kind }: ColumnType): unknown {
  const isInteger = /^-?\d+$/.test(text);
  const isNumber = isInteger ? Number.isSafeInteger(Number(text)) : /^-?\d+\.\d+$/.test(text);
  if (kind === "string" || (kind === "day" && /^\d{4}-\d\d-\d\d$/.test(text))) return text;
  if (kind === "bigint" && isInteger) return BigInt(text);
  if (kind === "number" && isNumber) return Number(text);
  if (kind === "int32" && isInteger && Number(text) === (Number(text) | 0)) return Number(text);
  if (kind === "boolean" && /^(true|false)$/.test(text)) return text === "true";
  if (kind === "date" && /^\d{4}-\d\d-\d\d/.test(text)) return parseDate(text, undefined);
  throw new TypeError(`its folder's value ${describe(text)} cannot be read as "${kind}"`);
}
