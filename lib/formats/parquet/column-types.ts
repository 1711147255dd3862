import { badArgument } from "../../util/arguments";
import { describe } from "../../util/describe";
import type { ScalarName } from "./options";

/** A type of the option `columns`, parsed. */
export type ColumnType = { readonly isOptional: boolean } & (
  | ScalarType
  | { readonly kind: "list"; readonly item: ColumnType }
  | { readonly kind: "map"; readonly key: ColumnType; readonly value: ColumnType }
  | { readonly kind: "group"; readonly fields: Fields }
);

export type ScalarType =
  | { readonly kind: ScalarName }
  | { readonly kind: "decimal"; readonly precision: number; readonly scale: number };

export type Fields = ReadonlyMap<string, ColumnType>;

const SCALARS: readonly ScalarName[] = [
  "string",
  "number",
  "bigint",
  "boolean",
  "date",
  "int32",
  "float",
  "bytes",
  "day",
  "time",
  "timestamp",
  "timestamp(9)",
  "uuid",
  "json",
];
/** The most that Spark, DuckDB and Flink read. */
const MAX_PRECISION = 38;

/** Throws if a type is misspelt. `place` names the option. */
export function parseColumns(
  place: string,
  columns: unknown,
  path: readonly string[] = [],
): Fields {
  const isObject = typeof columns === "object" && columns !== null && !Array.isArray(columns);
  if (!isObject || Object.keys(columns).length === 0) {
    throw badArgument(within(place, path), 'an object such as { id: "bigint" }', columns);
  }
  return new Map(
    Object.entries(columns).map(([name, type]) => [name, parseType(place, type, [...path, name])]),
  );
}

function parseType(place: string, type: unknown, path: readonly string[]): ColumnType {
  const parse = (inner: unknown) => parseType(place, inner, path);
  const refusal = (expected: string) => badArgument(within(place, path), expected, type);
  if (typeof type !== "object" || type === null) return parseScalar(String(type), refusal);
  if (Array.isArray(type)) {
    if (type.length !== 1) throw refusal('a list of one type, such as ["string"]');
    return { kind: "list", item: parse(type[0]), isOptional: false };
  }
  if (!("$optional" in type || "$map" in type)) {
    return { kind: "group", fields: parseColumns(place, type, path), isOptional: false };
  }
  if (Object.keys(type).length > 1) throw refusal("an object with only $optional or only $map");
  if ("$optional" in type) return { ...parse(type.$optional), isOptional: true };
  const pair = Array.isArray(type.$map) ? type.$map.map(parse) : [];
  if (pair.length !== 2 || pair[0].isOptional) {
    throw refusal('a map such as { $map: ["string", "number"] }, whose key is not optional');
  }
  return { kind: "map", key: pair[0], value: pair[1], isOptional: false };
}

function parseScalar(text: string, refusal: (expected: string) => Error): ColumnType {
  const isOptional = text.endsWith("?");
  const name = (isOptional ? text.slice(0, -1) : text) as ScalarName;
  if (SCALARS.includes(name)) return { kind: name, isOptional };
  const digits = /^decimal\((\d+), ?(\d+)\)$/.exec(name);
  if (!digits) throw refusal(`one of ${SCALARS.join(", ")} and decimal(precision,scale)`);
  const [precision, scale] = digits.slice(1).map(Number);
  if (precision < 1 || precision > MAX_PRECISION || scale > precision) {
    throw refusal(`a decimal with a precision from 1 to ${MAX_PRECISION}, and no greater scale`);
  }
  return { kind: "decimal", precision, scale, isOptional };
}

function within(place: string, path: readonly string[]): string {
  return path.length === 0 ? place : `${place}, for ${describe(path.join("."))},`;
}
