import type * as avsc from "avsc";
import { optionalPeer } from "../../util/optional-peer";
import { exactJsonParser } from "../json/exact-json";
import { logicalTypeOf, type LogicalType } from "./logical-types";

export type Avsc = typeof avsc;

export const loadAvsc = optionalPeer<Avsc>(
  { name: "avsc", neededBy: "Avro" },
  () => import("avsc"),
);

/** What we use of the types that avsc parses. Each kind has only its own properties. */
export interface AvroType {
  readonly typeName: string;
  /** The full name of a record, an enum or a fixed, and else the kind. */
  readonly branchName: string;
  readonly aliases: readonly string[] | undefined;
  readonly fields: readonly AvroField[];
  readonly types: readonly AvroType[];
  readonly symbols: readonly string[];
  readonly default: string | undefined;
  readonly size: number;
  readonly itemsType: AvroType;
  readonly valuesType: AvroType;
  /** Takes each union's value as `{ [branchName]: value }`, and no logical values. */
  toBuffer(value: unknown): Buffer;
}

export interface AvroField {
  readonly name: string;
  readonly aliases: readonly string[];
  readonly type: AvroType;
  defaultValue(): unknown;
}

const KINDS: Readonly<Record<string, string>> = {
  "abstract:long": "long",
  "union:wrapped": "union",
  error: "record",
};
const BUILT_IN = new Set(
  "null boolean int long float double bytes string record error enum array map fixed".split(" "),
);

const logicalTypes = new WeakMap<object, LogicalType>();
const parseJson = exactJsonParser({ largeIntegers: "bigint" });

/** The name that Avro's specification has for the type's kind, such as "long" or "union". */
export function kindOf({ typeName }: AvroType): string {
  return KINDS[typeName] ?? typeName;
}

export function logicalOf(type: AvroType): LogicalType | undefined {
  return logicalTypes.get(type);
}

export function holdsObject(type: AvroType): boolean {
  return ["record", "map"].includes(kindOf(type));
}

/** A union's records and maps look alike, so if it has several, each is wrapped in its name. */
export function isWrapped(branch: AvroType, union: AvroType): boolean {
  return holdsObject(branch) && union.types.filter(holdsObject).length > 1;
}

/**
 * Parses the last of `texts`, which may refer to the types that the others name. Reading needs none
 * of the writer's defaults, and registries hold schemas whose defaults are invalid.
 */
export function parseSchema(
  { Type, types }: Avsc,
  texts: readonly string[],
  defaults: "keep" | "ignore",
): AvroType {
  const typeHook = (schema: unknown): avsc.Type | undefined => {
    if (schema === "long") return exactLong(types);
    if (typeof schema !== "object" || Array.isArray(schema)) return undefined;
    const { logicalType, ...plain } = schema as Record<string, unknown>;
    if (logicalType !== undefined) {
      const type = parse(plain);
      const logical = logicalTypeOf(schema as Record<string, unknown>);
      if (logical) logicalTypes.set(type, logical);
      return type;
    }
    const { type, fields } = plain as { type?: string; fields?: Record<string, unknown>[] };
    if (type === "long" || (typeof type === "string" && !BUILT_IN.has(type))) return parse(type);
    if (defaults === "keep" || !fields?.some((field) => field.default !== undefined))
      return undefined;
    return parse({ ...plain, fields: fields.map((field) => ({ ...field, default: undefined })) });
  };
  const options = { typeHook, wrapUnions: true, registry: Object.create(null) as never };
  const parse = (schema: unknown) => Type.forSchema(schema as avsc.Schema, options);
  return texts.map((text) => parse(parseJson(text))).at(-1) as unknown as AvroType;
}

/** avsc's own `long` is a number, and ends at 2^53. */
function exactLong(types: Avsc["types"]): avsc.Type {
  return types.LongType.__with({
    fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
    toBuffer(value: bigint) {
      const bytes = Buffer.allocUnsafe(8);
      bytes.writeBigInt64LE(value);
      return bytes;
    },
    fromJSON: BigInt,
    toJSON: String,
    isValid: (value: unknown) => typeof value === "bigint",
    compare: (a: bigint, b: bigint) => Number(a - b),
  });
}
