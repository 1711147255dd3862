import { messageOf } from "../../util/describe";
import {
  date,
  decimal,
  duration,
  time,
  timestamp,
  unscaledOf,
  uuid,
  type LogicalType as SharedType,
} from "../logical-types";

export interface LogicalType extends SharedType {
  /** For a decimal. */
  readonly scale?: number;
}

const DIGITS: Readonly<Record<string, number>> = { millis: 3, micros: 6, nanos: 9 };

/** As the specification demands, one that is unknown or does not fit its type is ignored. */
export function logicalTypeOf(schema: Record<string, unknown>): LogicalType | undefined {
  const type = find(schema);
  if (type === undefined) return undefined;
  function read(underlying: never): unknown {
    try {
      return type!.read(underlying);
    } catch (cause) {
      const remedy = "To read the number itself, pass logicalTypes: false.";
      throw new RangeError(`${messageOf(cause)} ${remedy}`, { cause });
    }
  }
  return { ...type, read };
}

function find(schema: Record<string, unknown>): LogicalType | undefined {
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
    ? decimalInBytes(precision, scale, type === "fixed" ? Number(size) : undefined)
    : undefined;
}

function decimalInBytes(precision: number, scale: number, size: number | undefined): LogicalType {
  const type = decimal(precision, scale);
  return {
    ...type,
    scale,
    read: (bytes: Buffer) => type.read(unscaledOf(bytes) as never),
    write(value) {
      const unscaled = type.write(value) as bigint | undefined;
      if (unscaled === undefined) return undefined;
      let length = size ?? 1;
      while (BigInt.asIntN(8 * length, unscaled) !== unscaled) length++;
      const hex = BigInt.asUintN(8 * length, unscaled).toString(16);
      return Buffer.from(hex.padStart(2 * length, "0"), "hex");
    },
  };
}
