// Checks records against `columns`, and turns each value into the very one that is stored. The
// library then has nothing to convert, and no record can fail when its row group is written.

import { types } from "node:util";
import type { ParquetWriter } from "hyparquet-writer";
import { describe } from "../../util/describe";
import { FieldError } from "../field-error";
import { hasOnlyProperties, toJson } from "../json/to-json";
import * as logical from "../logical-types";
import type { ColumnType, Fields, ScalarType } from "./column-types";
import { bucketHolds } from "./partitions";

export type SchemaElement = ParquetWriter["schema"][number];

export interface ParquetCells {
  /** One for each column. */
  readonly cells: readonly unknown[];
  readonly bytes: number;
}

type Encode = (value: unknown) => unknown;

/** The most that a value takes in a page besides its text or bytes, with its levels. */
const BYTES_PER_VALUE = 10;

export class RowEncoder {
  /** The fields, depth first, as a footer lists them. */
  readonly schema: SchemaElement[];
  private readonly encodeFields: (record: unknown, bucket?: string) => unknown[];
  private bytes = 0;
  private leaves = 0;

  constructor(columns: Fields) {
    this.schema = [{ name: "schema", num_children: columns.size }];
    this.encodeFields = this.fields(columns);
  }

  encode(record: unknown, bucket: string | undefined): ParquetCells {
    this.bytes = 0;
    const cells = this.encodeFields(record, bucket);
    return { cells, bytes: this.bytes };
  }

  private fields(fields: Fields): (record: unknown, bucket?: string) => unknown[] {
    const names = [...fields.keys()];
    const encoders = Array.from(fields, ([name, type]) => this.field(name, type));
    // A record that lacks a field such as `constructor` must not be taken to have Object's.
    const isInherited = names.map((name) => name in Object.prototype);
    return (value, bucket) => {
      if (!isRecord(value)) throw refusal(value, "an object");
      for (const name of Object.keys(value)) {
        if (fields.has(name) || value[name] === undefined) continue;
        if (bucketHolds(bucket, name, value[name])) continue;
        throw new TypeError(
          `The field ${describe(name)} is not among the columns ${describe(names)}. ` +
            `Add it to the option columns, or map the records to leave it out.`,
        );
      }
      return names.map((name, index) => {
        const isAbsent = isInherited[index] && !Object.hasOwn(value, name);
        return at(name, encoders[index], isAbsent ? undefined : value[name]);
      });
    };
  }

  private field(name: string, type: ColumnType): Encode {
    const element: SchemaElement = {
      name,
      repetition_type: type.isOptional ? "OPTIONAL" : "REQUIRED",
    };
    this.schema.push(element);
    const before = this.leaves;
    const encode = this.content(element, type);
    // A null or an empty list has an entry in each column below it.
    const leaves = this.leaves - before;
    return (value) => {
      this.bytes += leaves * BYTES_PER_VALUE;
      // JSON has a null of its own.
      const isNull = value === null && (type.isOptional || type.kind !== "json");
      if (value !== undefined && !isNull) return encode(value);
      if (type.isOptional) return null;
      throw new TypeError("The value is missing. To allow that, make its type optional.");
    };
  }

  private content(element: SchemaElement, type: ColumnType): Encode {
    if (type.kind === "group") {
      element.num_children = type.fields.size;
      const names = [...type.fields.keys()];
      const encode = this.fields(type.fields);
      return (value) =>
        Object.fromEntries(encode(value).map((cell, index) => [names[index], cell]));
    }
    if (type.kind === "list") {
      this.wrap(element, "LIST", "list", 1);
      const encodeItem = this.field("element", type.item);
      return (value) => {
        if (!Array.isArray(value)) throw refusal(value, "an array");
        return Array.from(value, (item, index) => at(index, encodeItem, item));
      };
    }
    if (type.kind === "map") {
      this.wrap(element, "MAP", "key_value", 2);
      const [encodeKey, encodeValue] = [
        this.field("key", type.key),
        this.field("value", type.value),
      ];
      return (map) => {
        if (!types.isMap(map) && !isRecord(map)) throw refusal(map, "a Map or an object");
        const entries = types.isMap(map) ? [...map] : Object.entries(map);
        return entries.map(([key, value]) => ({
          key: at("key", encodeKey, key),
          value: at(String(key), encodeValue, value),
        }));
      };
    }
    this.leaves++;
    const { stored, expected, write } = scalarOf(type);
    Object.assign(element, stored);
    const extraBytes = stored.type_length ?? 0;
    return (value) => {
      const cell = write(value);
      if (cell === undefined) throw refusal(value, expected);
      const isSized = stored.type === "BYTE_ARRAY";
      this.bytes += isSized ? Buffer.byteLength(cell as string | Buffer) : extraBytes;
      return cell;
    };
  }

  private wrap(element: SchemaElement, type: "LIST" | "MAP", name: string, children: number): void {
    Object.assign(element, { converted_type: type, logical_type: { type }, num_children: 1 });
    this.schema.push({ name, repetition_type: "REPEATED", num_children: children });
  }
}

interface Scalar {
  readonly stored: Omit<SchemaElement, "name">;
  /** Completes "is not…". */
  readonly expected: string;
  /** Gives `undefined` if the type cannot hold the value exactly. */
  readonly write: Encode;
}

const INT64_MAX = 2n ** 63n - 1n;

const SCALARS: Record<Exclude<ScalarType["kind"], "decimal">, Scalar> = {
  string: {
    stored: { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } },
    expected: "a string of whole characters",
    write: (value) =>
      typeof value === "string" && !/\p{Surrogate}/u.test(value) ? value : undefined,
  },
  number: {
    stored: { type: "DOUBLE" },
    expected: "a number",
    write: numberOf,
  },
  float: {
    stored: { type: "FLOAT" },
    expected: "a number that 32 bits hold. Round it with Math.fround first",
    write: (value) =>
      typeof value === "number" && Object.is(Math.fround(value), value) ? value : undefined,
  },
  int32: {
    stored: { type: "INT32" },
    expected: "an integer of 32 bits",
    write(value) {
      const number = numberOf(value) ?? NaN;
      return number === (number | 0) ? number | 0 : undefined;
    },
  },
  bigint: {
    stored: { type: "INT64" },
    expected: "a bigint of 64 bits, or a safe integer",
    write: (value) => int64Of(Number.isSafeInteger(value) ? BigInt(value as number) : value),
  },
  boolean: {
    stored: { type: "BOOLEAN" },
    expected: "a boolean",
    write: (value) => (typeof value === "boolean" ? value : undefined),
  },
  bytes: {
    stored: { type: "BYTE_ARRAY" },
    expected: "a Uint8Array",
    write: (value) => (types.isUint8Array(value) ? Buffer.from(value) : undefined),
  },
  json: {
    stored: { type: "BYTE_ARRAY", converted_type: "JSON", logical_type: { type: "JSON" } },
    expected: "JSON",
    write: toJson,
  },
  date: timestampOf("MILLIS", 3),
  timestamp: timestampOf("MICROS", 6),
  "timestamp(9)": timestampOf("NANOS", 9),
  day: annotated(logical.date, {
    type: "INT32",
    converted_type: "DATE",
    logical_type: { type: "DATE" },
  }),
  time: annotated(logical.time("time", 6), {
    type: "INT64",
    logical_type: { type: "TIME", isAdjustedToUTC: false, unit: "MICROS" },
  }),
  uuid: annotated(logical.uuid, {
    type: "FIXED_LEN_BYTE_ARRAY",
    type_length: 16,
    logical_type: { type: "UUID" },
  }),
};

function scalarOf(type: ScalarType): Scalar {
  if (type.kind !== "decimal") return SCALARS[type.kind];
  const { precision, scale } = type;
  // Spark's choices, which every reader knows.
  const fewestBytes = Math.ceil((precision * Math.log2(10) + 1) / 8);
  return annotated(logical.decimal(precision, scale), {
    ...(precision <= 18
      ? { type: precision <= 9 ? "INT32" : "INT64" }
      : { type: "FIXED_LEN_BYTE_ARRAY", type_length: fewestBytes }),
    ...{ converted_type: "DECIMAL", precision, scale },
    logical_type: { type: "DECIMAL", precision, scale },
  });
}

function timestampOf(unit: "MILLIS" | "MICROS" | "NANOS", digits: number): Scalar {
  const type = logical.timestamp("timestamp", digits, "Z");
  return {
    stored: {
      type: "INT64",
      ...(unit !== "NANOS" && { converted_type: `TIMESTAMP_${unit}` as const }),
      logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit },
    },
    expected: type.expected + (unit === "NANOS" ? ", in the years 1678 to 2261" : ""),
    write: (value) => int64Of(type.write(value)),
  };
}

function annotated(type: logical.LogicalType, stored: Scalar["stored"]): Scalar {
  return { stored, expected: type.expected, write: (value) => type.write(value) };
}

function numberOf(value: unknown): number | undefined {
  if (typeof value === "number") return value;
  return typeof value === "bigint" && Number.isSafeInteger(Number(value))
    ? Number(value)
    : undefined;
}

function int64Of(value: unknown): bigint | undefined {
  return typeof value === "bigint" && value <= INT64_MAX && value >= ~INT64_MAX ? value : undefined;
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && hasOnlyProperties(value);
}

function at(step: string | number, encode: Encode, value: unknown): unknown {
  try {
    return encode(value);
  } catch (error) {
    throw FieldError.within(step, error);
  }
}

function refusal(value: unknown, expected: string): Error {
  return new TypeError(`${describe(value)} is not ${expected}.`);
}
