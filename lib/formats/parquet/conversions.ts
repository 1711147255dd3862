// What a stored value becomes: by default the simplest value that holds all of it, and otherwise the
// type that `columns` asks for, if that holds it exactly.

import type { SchemaElement } from "hyparquet";
import { describe } from "../../util/describe";
import { exactJsonParser } from "../json/exact-json";
import * as logical from "../logical-types";
import type { Convert } from "./column-cursor";
import type { ScalarType } from "./column-types";
import type { Library } from "./library";

/** The ways to read one stored type. */
export interface Readings {
  /** Completes "The column holds…". */
  readonly holds: string;
  readonly usual: Convert;
  /** By the kind of type that is asked for. A decimal is given as text, at any scale. */
  readonly as: Partial<Record<ScalarType["kind"], Convert>>;
}

export const unchanged: Convert = (stored) => stored;

const DIGITS = { MILLIS: 3, MICROS: 6, NANOS: 9 };
const JULIAN_DAY_OF_1970 = 2_440_588n;
const utf8 = new TextDecoder("utf-8", { fatal: true, ignoreBOM: true });

export function conversionTo(type: ScalarType, { as }: Readings): Convert | undefined {
  const convert = as[type.kind];
  if (type.kind !== "decimal" || convert === undefined) return convert;
  return after(convert, exactly(logical.decimal(type.precision, type.scale)));
}

export function readingsOf(
  element: SchemaElement,
  longs: "bigint" | "number",
  library: Library,
): Readings {
  const { type, logical_type: annotation, converted_type: legacy } = element;
  // Older writers give only the converted type, and some newer ones only the logical type.
  const name = annotation?.type ?? legacy ?? "";
  const isInteger = type === "INT32" || type === "INT64";
  const isBytes = type === "BYTE_ARRAY" || type === "FIXED_LEN_BYTE_ARRAY";
  const width = type === "FIXED_LEN_BYTE_ARRAY" ? element.type_length : undefined;

  if (name === "NULL") return { holds: "only nulls", usual: unchanged, as: ANY };
  if (name === "DECIMAL" && (isInteger || isBytes)) {
    const { scale = 0 } = annotation?.type === "DECIMAL" ? annotation : element;
    return decimals(
      scale,
      isBytes ? (bytes: Uint8Array) => logical.unscaledOf(view(bytes)) : unchanged,
    );
  }
  if (type === "INT96") return timestamps(9, "Z", nanosecondsOf);
  if (isInteger) {
    if (name === "DATE") return DAYS;
    const unit = annotation && "unit" in annotation ? annotation.unit : name.split("_")[1];
    const digits = DIGITS[unit as keyof typeof DIGITS];
    const isLocal = annotation?.type === "TIMESTAMP" && !annotation.isAdjustedToUTC;
    if (name.startsWith("TIMESTAMP")) return timestamps(digits, isLocal ? "" : "Z", unchanged);
    if (name.startsWith("TIME")) return times(digits);
    const isUnsigned = annotation?.type === "INTEGER" ? !annotation.isSigned : /^UINT/.test(name);
    if (type === "INT32") return integers(isUnsigned ? (n: number) => n >>> 0 : unchanged);
    const readings = integers(isUnsigned ? (n: bigint) => BigInt.asUintN(64, n) : unchanged);
    return longs === "bigint" ? readings : { ...readings, usual: readings.as.number! };
  }
  if (type === "BOOLEAN")
    return { holds: "booleans", usual: unchanged, as: { boolean: unchanged } };
  if (!isBytes) return floats(unchanged);
  if (name === "FLOAT16" && width === 2) return floats(library.parseFloat16);
  if (name === "UUID" && width === 16) {
    const usual = after(view, logical.uuid.read);
    return { holds: "UUIDs", usual, as: { uuid: usual, string: usual, bytes: copy } };
  }
  if (name === "INTERVAL" && width === 12) {
    return { holds: "intervals", usual: after(view, logical.duration.read), as: { bytes: copy } };
  }
  const isText = ["STRING", "UTF8", "ENUM", "JSON"].includes(name);
  const json = after(textOf, exactJsonParser({ largeIntegers: "bigint" }));
  return {
    holds: isText ? "text" : "bytes",
    usual: isText ? textOf : copy,
    as: { string: textOf, bytes: copy, json, uuid: after(textOf, exactly(logical.uuid)) },
  };
}

/** A column without values fits every type. */
const ANY: Readings["as"] = new Proxy({}, { get: () => unchanged });

const DAYS: Readings = {
  holds: "days",
  usual: logical.date.read,
  as: {
    day: logical.date.read,
    string: logical.date.read,
    date: (days: number) => logical.dateAt(days * logical.DAY_MS),
    bigint: BigInt,
  },
};

function integers(usual: Convert): Readings {
  const text = after(usual, String);
  const [number, int32] = [after(usual, safeNumber), after(usual, int32Of)];
  const as = { number, int32, bigint: after(usual, BigInt), string: text, decimal: text };
  return { holds: "integers", usual, as };
}

function floats(usual: Convert): Readings {
  return { holds: "floating-point numbers", usual, as: { number: usual, float: usual } };
}

function decimals(scale: number, unscaled: Convert): Readings {
  if (!(scale >= 0 && scale <= 1000)) throw new Error(`a decimal has the scale ${scale}`);
  const type = logical.decimal(Infinity, scale);
  const usual = after(unscaled, type.read);
  function number(text: string): number {
    if (text.length <= 15 || type.write(Number(text)) === type.write(text)) return Number(text);
    throw new RangeError(`${text} has too many digits for a number. Read it as "string".`);
  }
  const as = { decimal: usual, string: usual, number: after(usual, number) };
  const whole = scale === 0 && { bigint: after(unscaled, BigInt) };
  return { holds: "decimals", usual, as: { ...as, ...whole } };
}

function times(digits: number): Readings {
  const usual = logical.time("time", digits).read;
  return { holds: "times of day", usual, as: { time: usual, string: usual, bigint: BigInt } };
}

function timestamps(digits: number, zone: "Z" | "", count: Convert): Readings {
  const text = after(count, logical.timestamp("timestamp", digits, zone).read);
  const perMs = 10n ** BigInt(digits - 3);
  function date(stored: never): Date {
    const units = BigInt(count(stored) as bigint);
    if (perMs === 1n) return logical.dateAt(Number(units));
    if (units % perMs === 0n) return logical.dateAt(Number(units / perMs));
    throw new RangeError(
      `${String(text(stored))} has digits that a Date would cut. Read it as "timestamp".`,
    );
  }
  return {
    holds: "timestamps",
    usual: digits === 3 && zone ? date : text,
    as: { date, string: text, timestamp: text, "timestamp(9)": text, bigint: count },
  };
}

/** Impala's and Spark's timestamp: a Julian day, above 64 bits of nanoseconds. */
function nanosecondsOf(stored: bigint): bigint {
  return ((stored >> 64n) - JULIAN_DAY_OF_1970) * 86_400_000_000_000n + BigInt.asIntN(64, stored);
}

function safeNumber(integer: number | bigint): number {
  const number = Number(integer);
  if (Number.isSafeInteger(number)) return number;
  throw new RangeError(`${integer} is too large for a number. Read it as "bigint".`);
}

function int32Of(integer: number | bigint): number {
  const number = Number(integer);
  if (number === (number | 0)) return number;
  throw new RangeError(`${integer} does not fit in 32 bits. Read it as "bigint".`);
}

function textOf(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch (cause) {
    throw new TypeError('The value is not UTF-8 text. Read it as "bytes".', { cause });
  }
}

/** Gives text in the type's own spelling. */
function exactly(type: logical.LogicalType): Convert {
  return (text: string) => {
    const underlying = type.write(text);
    if (underlying !== undefined) return type.read(underlying as never);
    throw new RangeError(`${describe(text)} is not ${type.expected}.`);
  };
}

/** A view would keep the whole page in memory, and share it with other records. */
function copy(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes);
}

function view(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}

function after(first: Convert, second: Convert): Convert {
  return first === unchanged ? second : (stored) => second(first(stored) as never);
}
