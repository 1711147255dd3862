import { types as nativeTypes } from "node:util";
import { badArgument } from "../util/arguments";
import { copyBinary } from "../values/binary";
import { shownClassOf } from "../values/class-advice";
import { createCopier } from "../values/copy/copier";
import { hiddenStateOf } from "../values/hidden-state";
import { kindOf } from "../values/kind";
import type { TypeRegistry } from "../values/type-registry";

type Reducer = (a: unknown, b: unknown) => unknown;
type Comparable = number | bigint | string | boolean | Date;

/** A property name, an index into a tuple, or a path of those. `undefined` means the record itself. */
type Field = PropertyKey | undefined;
type Fields = Record<PropertyKey, unknown>;

/** Reads a field, and makes a record that differs in it. */
interface Access {
  get(record: unknown): unknown;
  with(record: unknown, value: unknown, types: TypeRegistry): unknown;
}

const WHOLE: Access = { get: (record) => record, with: (_record, value) => value };

export function sumOf(field: Field, types: TypeRegistry): Reducer {
  const read = reader(
    "sum",
    field,
    "a number",
    (value) => typeof value === "number" || typeof value === "bigint",
  );
  const access = accessTo(field);
  return (a, b) => access.with(a, (read(a) as number) + (read(b) as number), types);
}

/** The other fields stay those of the first record. */
export function extremeOf(method: "min" | "max", field: Field, types: TypeRegistry): Reducer {
  const read = comparableReader(method, field);
  const access = accessTo(field);
  return (a, b) => {
    const beats = method === "min" ? isLess(read(b), read(a)) : isLess(read(a), read(b));
    return beats ? access.with(a, read(b), types) : a;
  };
}

/** The whole record with the extreme field. On a tie, the first or the last. */
export function extremeBy(method: "minBy" | "maxBy", field: Field, first: boolean): Reducer {
  const read = comparableReader(method, field);
  return (a, b) => {
    if (isLess(read(a), read(b))) return method === "minBy" ? a : b;
    if (isLess(read(b), read(a))) return method === "minBy" ? b : a;
    return first ? a : b;
  };
}

/** Tells the records that a reduction may take in any grouping. Sums of fractions would round. */
export function exactnessOf(method: string, field: Field): (record: unknown) => boolean {
  const { get } = accessTo(field);
  if (method !== "sum") return (record) => typeof get(record) === "number";
  return (record) => {
    const value = get(record);
    return typeof value === "number" && (value | 0) === value;
  };
}

/** As in Java, NaN is greater than any other number. */
function isLess(a: Comparable, b: Comparable): boolean {
  return a < b || (Number.isNaN(b) && !Number.isNaN(a));
}

function comparableReader(method: string, field: Field): (record: unknown) => Comparable {
  const isComparable = (value: unknown): boolean =>
    typeof value === "object" ? typeof value?.valueOf() === "number" : value !== undefined;
  return reader(method, field, "a number, a string or a date", isComparable);
}

function reader(
  method: string,
  field: Field,
  expected: string,
  isValid: (value: unknown) => boolean,
): (record: unknown) => Comparable {
  const access = accessTo(field);
  return (record) => {
    const value = access.get(record);
    if (isValid(value)) return value as Comparable;
    const place =
      field === undefined
        ? `A record for ${method}()`
        : `The field "${String(field)}" for ${method}`;
    // Such an instance may look just like a number in the message.
    const isInstance = typeof value === "object" && value !== null && kindOf(value) === "instance";
    const remedy = isInstance
      ? `That is an instance of ${shownClassOf(value)}. Use reduce with its own methods, or convert it in a map first.`
      : "Check the field's name, or convert it in a map first.";
    throw badArgument(place, expected, value, remedy);
  };
}

function accessTo(field: Field): Access {
  if (field === undefined) return WHOLE;
  const path = typeof field === "string" ? field.split(".") : [field];
  const isPlain = path.length === 1 && field !== 0 && !/^(f\d+|[*_])$/.test(String(field));
  const direct: Access = {
    get: (record) => (record as Fields)?.[field],
    with: (record, value, types) => withField(record, field, value, types),
  };
  if (isPlain) return direct;
  const nested: Access = {
    get: (record) => path.reduce((part, name) => (part as Fields)?.[nameIn(part, name)], record),
    with: (record, value, types) => withPath(record, path, value, types),
  };
  const isWhole = field === 0 || field === "*" || field === "_";
  // A property of that very name comes first, as a CSV file may have a column "a.b".
  const choose = (record: unknown): Access => {
    if (typeof record !== "object" || record === null) return isWhole ? WHOLE : direct;
    return field in record ? direct : nested;
  };
  return {
    get: (record) => choose(record).get(record),
    with: (record, value, types) => choose(record).with(record, value, types),
  };
}

/** Flink calls the positions of a tuple "f0", "f1" and so on. */
function nameIn(record: unknown, name: PropertyKey): PropertyKey {
  return Array.isArray(record) && typeof name === "string" ? name.replace(/^f(?=\d+$)/, "") : name;
}

function withPath(
  record: unknown,
  [first, ...rest]: PropertyKey[],
  value: unknown,
  types: TypeRegistry,
): unknown {
  const name = nameIn(record, first);
  const part = rest.length === 0 ? value : withPath((record as Fields)[name], rest, value, types);
  return withField(record, name, part, types);
}

function withField(
  record: unknown,
  field: PropertyKey,
  value: unknown,
  types: TypeRegistry,
): unknown {
  if (Array.isArray(record)) return record.with(Number(field), value);
  if (nativeTypes.isTypedArray(record))
    return Object.assign(copyBinary(record) as object, { [field]: value });
  const changed = { ...(record as object), [field]: value };
  const prototype = Object.getPrototypeOf(record) as object | null;
  if (prototype === Object.prototype) return changed;
  const converted =
    types.conversionOf(record as object) && withSet(record as object, field, value, types);
  return converted ?? Object.setPrototypeOf(changed, prototype);
}

/**
 * An instance with a `toValue` is not just its fields, so the field is set in a real copy.
 * Gives `undefined` for a frozen one that can be rebuilt from its fields after all.
 */
function withSet(
  record: object,
  field: PropertyKey,
  value: unknown,
  types: TypeRegistry,
): object | undefined {
  const copy = createCopier(types)(record);
  if (Reflect.set(copy, field, value)) return copy;
  const isOpen = hiddenStateOf(Object.getPrototypeOf(record) as object) === undefined;
  if (isOpen && Object.hasOwn(record, field)) return undefined;
  throw new TypeError(
    `The field "${String(field)}" of ${shownClassOf(record)} cannot be set to the result. ` +
      `Give it a setter, or use reduce with a function that makes a new instance.`,
  );
}
