// Avro's logical types, each as the simplest JavaScript value that holds all of it.
import { types } from "node:util";

export interface LogicalType {
  readonly name: string;
  /** Completes "must be…". */
  readonly expected: string;
  /** Takes the underlying value. A long is a number if that is exact, and else a bigint. */
  read(this: void, underlying: never): unknown;
  /** Gives the underlying value, or `undefined` if that cannot hold the value exactly. */
  write(value: unknown): unknown;
}

const DAY_MS = 86_400_000;
const DIGITS: Readonly<Record<string, number>> = { millis: 3, micros: 6, nanos: 9 };
const TIMESTAMP = /^(.+T\d\d:\d\d:\d\d)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)?$/;
const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d{1,4}))?$/i;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

/** As the specification demands, one that is unknown or does not fit its type is ignored. */
export function logicalTypeOf(schema: Record<string, unknown>): LogicalType | undefined {
  const { logicalType, type, size } = schema;
  const name = String(logicalType);
  const [, local, unit] = /^(local-)?timestamp-(millis|micros|nanos)$/.exec(name) ?? [];
  if (unit && type === "long") return timestamp(name, DIGITS[unit], local ? "" : "Z");
  if (name === "date" && type === "int") return date;
  if (name === "time-millis" && type === "int") return time(name, 3);
  if (name === "time-micros" && type === "long") return time(name, 6);
  if (name === "uuid" && type === "fixed" && size === 16) return uuid;
  if (name === "duration" && type === "fixed" && size === 12) return duration;
  if (name !== "decimal" || (type !== "bytes" && type !== "fixed")) return undefined;
  const { precision, scale = 0 } = schema as { precision: number; scale?: number };
  const isValid = [precision - 1, scale, precision - scale].every(
    (n) => Number.isInteger(n) && n >= 0,
  );
  return isValid
    ? decimal(precision, scale, type === "fixed" ? Number(size) : undefined)
    : undefined;
}

const date: LogicalType = {
  name: "date",
  expected: 'a date such as "2024-01-31"',
  read: (days: number) =>
    dateAt(days * DAY_MS)
      .toISOString()
      .split("T")[0],
  write(value) {
    const ms = types.isDate(value) ? value.getTime() : parseUtc(`${String(value)}T00:00:00`);
    return ms % DAY_MS === 0 ? ms / DAY_MS : undefined;
  },
};

function time(name: string, digits: number): LogicalType {
  const sinceEpoch = timestamp(name, digits, "");
  return {
    name,
    expected: `a time such as "23:59:59.5", with at most ${digits} decimals`,
    read(count: number | bigint) {
      const [day, time] = (sinceEpoch.read(count as never) as string).split("T");
      if (day === "1970-01-01") return time;
      throw beyondRange(`${count} is no time of day`);
    },
    write: (value) =>
      typeof value === "string" ? sinceEpoch.write(`1970-01-01T${value}`) : undefined,
  };
}

/** A `Date` holds only milliseconds, and is always an instant. The others are ISO 8601 text. */
function timestamp(name: string, digits: number, zone: "Z" | ""): LogicalType {
  const perMs = 10n ** BigInt(digits - 3);
  const perSecond = perMs * 1000n;
  return {
    name,
    expected: `${zone && "a Date or "}text such as "2024-01-31T23:59:59.5${zone}", with at most ${digits} decimals`,
    read(count: number | bigint) {
      if (name === "timestamp-millis") return dateAt(Number(count));
      const fraction = ((BigInt(count) % perSecond) + perSecond) % perSecond;
      const seconds = dateAt(Number((BigInt(count) - fraction) / perMs)).toISOString();
      return `${seconds.slice(0, -4)}${String(fraction).padStart(digits, "0")}${zone}`;
    },
    write(value) {
      if (types.isDate(value))
        return zone && !Number.isNaN(+value) ? BigInt(+value) * perMs : undefined;
      const [, seconds, fraction = "", offset = ""] = TIMESTAMP.exec(String(value)) ?? [];
      if (Number.isNaN(parseUtc(seconds)) || !offset !== !zone) return undefined;
      const ms = Date.parse(seconds + (offset || "Z"));
      if (Number.isNaN(ms) || /[^0]/.test(fraction.slice(digits))) return undefined;
      return BigInt(ms) * perMs + BigInt(fraction.slice(0, digits).padEnd(digits, "0"));
    },
  };
}

/** The bytes are the unscaled integer, in two's complement with the highest byte first. */
function decimal(precision: number, scale: number, size: number | undefined): LogicalType {
  return {
    name: "decimal",
    expected: `a decimal of at most ${precision - scale} digits before the point and ${scale} after it`,
    read(bytes: Buffer) {
      if (bytes.length === 0) throw new RangeError("A decimal has no bytes.");
      const unscaled = BigInt.asIntN(8 * bytes.length, BigInt(`0x${bytes.toString("hex")}`));
      const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
      const text = scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
      return unscaled < 0n ? `-${text}` : text;
    },
    write(value) {
      // Objects such as decimal.js's give their digits as text.
      const match = Array.isArray(value) ? null : DECIMAL.exec(String(value));
      if (!match) return undefined;
      const [, sign, whole, fraction, exponent = 0] = match;
      const shift = scale + Number(exponent) - fraction.length;
      const [digits, factor] = [BigInt(whole + fraction), 10n ** BigInt(Math.abs(shift))];
      if (shift < 0 && digits % factor !== 0n) return undefined;
      const magnitude = shift < 0 ? digits / factor : digits * factor;
      if (String(magnitude).length > precision) return undefined;
      const unscaled = sign === "-" ? -magnitude : magnitude;
      let length = size ?? 1;
      while (BigInt.asIntN(8 * length, unscaled) !== unscaled) length++;
      const hex = BigInt.asUintN(8 * length, unscaled).toString(16);
      return Buffer.from(hex.padStart(2 * length, "0"), "hex");
    },
  };
}

const uuid: LogicalType = {
  name: "uuid",
  expected: "a UUID as text",
  read: (bytes: Buffer) =>
    bytes.toString("hex").replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"),
  write: (value) =>
    typeof value === "string" && UUID.test(value)
      ? Buffer.from(value.replaceAll("-", ""), "hex")
      : undefined,
};

const DURATION_PARTS = ["months", "days", "milliseconds"];

const duration: LogicalType = {
  name: "duration",
  expected: "{ months, days, milliseconds }, each an integer from 0 to 2^32 - 1",
  read: (bytes: Buffer) =>
    Object.fromEntries(DURATION_PARTS.map((part, index) => [part, bytes.readUInt32LE(4 * index)])),
  write(value) {
    const bytes = Buffer.alloc(12);
    for (const [index, part] of DURATION_PARTS.entries()) {
      const count = (Object(value) as Record<string, unknown>)[part];
      if (typeof count !== "number" || count !== count >>> 0) return undefined;
      bytes.writeUInt32LE(count, 4 * index);
    }
    return bytes;
  },
};

function dateAt(ms: number): Date {
  const date = new Date(ms);
  if (Number.isNaN(date.getTime())) throw beyondRange(`${ms} ms is beyond the range of a Date`);
  return date;
}

function beyondRange(problem: string): Error {
  return new RangeError(`${problem}. To read the number itself, pass logicalTypes: false.`);
}

/** `NaN` also for a day such as 30 February, which `Date.parse` moves into March. */
function parseUtc(seconds: string | undefined): number {
  const date = new Date(`${seconds}Z`);
  return date.toJSON() === `${seconds}.000Z` ? date.getTime() : NaN;
}
