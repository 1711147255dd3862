// The logical types that Avro and Parquet share, each as the simplest JavaScript value that holds all of it.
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

export const DAY_MS = 86_400_000;
const PAIRS = Array.from({ length: 60 }, (_, n) => String(n).padStart(2, "0"));
const TIMESTAMP = /^(.+T\d\d:\d\d:\d\d)(?:\.(\d+))?(Z|[+-]\d\d:\d\d)?$/;
const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d{1,4}))?$/i;
const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;

export const date: LogicalType = {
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

export function time(name: string, digits: number): LogicalType {
  const sinceEpoch = timestamp(name, digits, "");
  return {
    name,
    expected: `a time such as "23:59:59.5", with at most ${digits} decimals`,
    read(count: number | bigint) {
      const [day, time] = (sinceEpoch.read(count as never) as string).split("T");
      if (day === "1970-01-01") return time;
      throw new RangeError(`${count} is no time of day.`);
    },
    write: (value) =>
      typeof value === "string" ? sinceEpoch.write(`1970-01-01T${value}`) : undefined,
  };
}

/** A `Date` holds only milliseconds, and is always an instant. The others are ISO 8601 text. */
export function timestamp(name: string, digits: number, zone: "Z" | ""): LogicalType {
  const perMs = 10n ** BigInt(digits - 3);
  const perDay = perMs * BigInt(DAY_MS);
  const perSecond = 10 ** digits;
  let lastDay: bigint | undefined;
  let dayText = "";
  return {
    name,
    expected: `${zone && "a Date or "}text such as "2024-01-31T23:59:59.5${zone}", with at most ${digits} decimals`,
    read(count: number | bigint) {
      if (name === "timestamp-millis") return dateAt(Number(count));
      let day = BigInt(count) / perDay;
      let rest = Number(BigInt(count) % perDay);
      if (rest < 0) [day, rest] = [day - 1n, rest + Number(perDay)];
      // Formatting a Date is slow, and neighbours tend to share their day.
      if (day !== lastDay) [dayText, lastDay] = [date.read(Number(day) as never) as string, day];
      const seconds = Math.floor(rest / perSecond);
      const clock = `${PAIRS[Math.floor(seconds / 3600)]}:${PAIRS[Math.floor(seconds / 60) % 60]}:${PAIRS[seconds % 60]}`;
      return `${dayText}T${clock}.${String(rest % perSecond).padStart(digits, "0")}${zone}`;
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

/** The underlying value is the unscaled integer: 1250 for 12.50 at scale 2. */
export function decimal(precision: number, scale: number): LogicalType {
  return {
    name: "decimal",
    expected: `a decimal of at most ${precision - scale} digits before the point and ${scale} after it`,
    read(unscaled: number | bigint) {
      const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, "0");
      const text = scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
      return unscaled < 0 ? `-${text}` : text;
    },
    write(value) {
      // Objects such as decimal.js's give their digits as text.
      const match = Array.isArray(value) ? null : DECIMAL.exec(String(value));
      if (!match) return undefined;
      const [, sign, whole, fraction, exponent = 0] = match;
      const shift = scale + Number(exponent) - fraction.length;
      const digits = whole + fraction;
      if (shift < 0 && /[^0]/.test(digits.slice(shift))) return undefined;
      const magnitude = shift < 0 ? digits.slice(0, shift) : digits + "0".repeat(shift);
      if (/[^0]/.test(magnitude.slice(0, -precision))) return undefined;
      return BigInt(`${sign}0${magnitude}`);
    },
  };
}

/** Reads two's complement, with the highest byte first. */
export function unscaledOf(bytes: Buffer): bigint {
  if (bytes.length === 0) throw new RangeError("A decimal has no bytes.");
  return BigInt.asIntN(8 * bytes.length, BigInt(`0x${bytes.toString("hex")}`));
}

export const uuid: LogicalType = {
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

export const duration: LogicalType = {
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

export function dateAt(ms: number): Date {
  const date = new Date(ms);
  if (Number.isNaN(date.getTime())) throw new RangeError(`${ms} ms is beyond the range of a Date.`);
  return date;
}

/** `NaN` also for a day such as 30 February, which `Date.parse` moves into March. */
function parseUtc(seconds: string | undefined): number {
  const date = new Date(`${seconds}Z`);
  return date.toJSON() === `${seconds}.000Z` ? date.getTime() : NaN;
}
