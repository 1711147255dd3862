// Hive's convention, which Spark, pyarrow and DuckDB share: the files in a folder `shop=7` leave out
// the column `shop`, since all of their rows have that value.

import { describe } from "../../util/describe";
import { parseDate } from "../csv/dates";
import { date, decimal } from "../logical-types";
import type { ColumnType } from "./column-types";

const NULL = "__HIVE_DEFAULT_PARTITION__";
/** It has the decimals of the smallest number. */
const ANY_NUMBER = decimal(Infinity, 324);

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

/** Throws unless that type holds the text's value exactly. */
export function partitionValue(name: string, text: string, { kind }: ColumnType): unknown {
  const value = valueOf(text, kind);
  if (value !== undefined) return value;
  throw new TypeError(
    `its folder gives ${describe(text)} for ${describe(name)}, which cannot be read as "${kind}"`,
  );
}

function valueOf(text: string, kind: ColumnType["kind"]): unknown {
  const isInteger = /^-?\d+$/.test(text);
  if (kind === "string" || (kind === "day" && date.write(text) !== undefined)) return text;
  if (kind === "bigint" && isInteger) return BigInt(text);
  if (kind === "number") return numberOf(text);
  if (kind === "int32" && isInteger && Number(text) === (Number(text) | 0)) return Number(text);
  if (kind === "boolean" && /^(true|false)$/i.test(text)) return /^t/i.test(text);
  return kind === "date" ? dateOf(text) : undefined;
}

function numberOf(text: string): number | undefined {
  const number = Number(text);
  // A large integer may print as it was written, and yet be another.
  if (/^-?\d+$/.test(text)) return Number.isSafeInteger(number) ? number : undefined;
  if (text === String(number)) return number;
  const exact = ANY_NUMBER.write(text);
  return exact !== undefined && exact === ANY_NUMBER.write(number) ? number : undefined;
}

function dateOf(text: string): Date | undefined {
  const hasMicroseconds = /:\d\d[.,]\d{3}0*[1-9]/.test(text);
  if (!/^\d{4}-\d\d-\d\d/.test(text) || hasMicroseconds) return undefined;
  try {
    return parseDate(text, undefined);
  } catch {
    return undefined;
  }
}
