import { types } from "node:util";
import { toJson } from "../../../formats/json/to-json";
import { badArgument } from "../../../util/arguments";
import type { ValueType } from "../catalog";

/** Makes the text that the server reads as a value, which is not null. */
export type Encoder = (value: unknown) => string;

/** `place` names the column, for errors. */
export function encoderOf({ name, items }: ValueType, place: string): Encoder {
  if (items) return arrayEncoder(items.type, items.delimiter, place);
  switch (name) {
    case "json":
    case "jsonb":
      return toJson;
    case "bytea":
      return (value) => {
        if (typeof value === "string" || types.isUint8Array(value))
          return `\\x${Buffer.from(value).toString("hex")}`;
        throw badArgument(place, "a Buffer, a Uint8Array or a string", value);
      };
    case "date":
    case "timestamp":
    case "timestamptz":
      return timeEncoder(place);
    default:
      return (value) => textOf(value, place);
  }
}

const DAY_MS = 86_400_000;
const padded = (length: number, width: number) =>
  Array.from({ length }, (_, number) => String(number).padStart(width, "0"));
const TWO_DIGITS = padded(60, 2);
const MILLISECONDS = padded(1000, 3).map((digits) => `.${digits}Z`);

/** `toISOString` would take as long as all the rest of a row, so the text of the last day is kept. */
function timeEncoder(place: string): Encoder {
  let dayStart = NaN;
  let date = "";
  let era = "";
  return (value) => {
    const given = typeof value === "number" ? new Date(value) : value;
    if (!(given instanceof Date || types.isDate(given))) return textOf(given, place);
    const time = given.getTime();
    if (!(time >= dayStart && time < dayStart + DAY_MS)) {
      [, date, era] = /^(.*T).*Z(.*)$/.exec(dateText(given, place))!;
      dayStart = Math.floor(time / DAY_MS) * DAY_MS;
    }
    const ms = (time - dayStart) | 0;
    const hours = TWO_DIGITS[(ms / 3_600_000) | 0];
    const minutes = TWO_DIGITS[((ms / 60_000) | 0) % 60];
    const seconds = TWO_DIGITS[((ms / 1000) | 0) % 60];
    return date + `${hours}:${minutes}:${seconds}` + MILLISECONDS[ms % 1000] + era;
  };
}

function textOf(value: unknown, place: string): string {
  if (typeof value === "string") return value;
  if (typeof value === "number") return Object.is(value, -0) ? "-0" : `${value}`;
  if (typeof value === "boolean" || typeof value === "bigint") return `${value}`;
  if (types.isDate(value)) return dateText(value, place);
  // Decimals, ids and the dates of libraries give their exact text this way.
  const json = (value as { toJSON?: () => unknown }).toJSON?.();
  if (typeof json === "string") return json;
  const remedy = "Convert it first, or store it in a column of jsonb, bytea or an array type.";
  throw badArgument(place, "a string, a number, a bigint, a boolean or a Date", value, remedy);
}

/** The server has no year 0, and takes no sign before a year. */
function dateText(date: Date, place: string): string {
  const year = date.getUTCFullYear();
  if (Number.isNaN(year)) throw badArgument(place, "a valid time", date);
  const iso = date.toISOString();
  if (year >= 1 && year <= 9999) return iso;
  const digits = String(year < 1 ? 1 - year : year).padStart(4, "0");
  return `${digits}${iso.slice(iso.indexOf("-", 1))}${year < 1 ? " BC" : ""}`;
}

function arrayEncoder(type: ValueType, delimiter: string, place: string): Encoder {
  const encodeItem = encoderOf(type, place);
  // An array inside an array of JSON is one value, and not a further dimension.
  const nests = !type.name.startsWith("json") && !type.items;
  const itemText = (item: unknown): string => {
    if (item === null || item === undefined) return "NULL";
    if (nests && Array.isArray(item)) return arrayText(item);
    return `"${encodeItem(item).replace(/["\\]/g, "\\$&")}"`;
  };
  const arrayText = (array: unknown[]): string =>
    `{${Array.from(array, itemText).join(delimiter)}}`;
  return (value) => {
    if (Array.isArray(value)) return arrayText(value);
    throw badArgument(place, "an array", value);
  };
}
