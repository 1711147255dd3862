import { badArgument } from "../util/arguments";

type Reducer = (a: unknown, b: unknown) => unknown;
type Comparable = number | bigint | string | boolean | Date;

/** A property name or an index into a tuple. `undefined` means the record itself. */
type Field = PropertyKey | undefined;

export function sumOf(field: Field): Reducer {
  const read = reader(
    "sum",
    field,
    "a number",
    (value) => typeof value === "number" || typeof value === "bigint",
  );
  return (a, b) => withField(a, field, (read(a) as number) + (read(b) as number));
}

/** The other fields stay those of the first record. */
export function extremeOf(method: "min" | "max", field: Field): Reducer {
  const read = comparableReader(method, field);
  return (a, b) => {
    const beats = method === "min" ? isLess(read(b), read(a)) : isLess(read(a), read(b));
    return beats ? withField(a, field, read(b)) : a;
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
  return (record) => {
    const value = field === undefined ? record : (record as Record<PropertyKey, unknown>)?.[field];
    if (isValid(value)) return value as Comparable;
    const place =
      field === undefined
        ? `A record for ${method}()`
        : `The field "${String(field)}" for ${method}`;
    throw badArgument(
      place,
      expected,
      value,
      "Check the field's name, or convert it in a map first.",
    );
  };
}

function withField(record: unknown, field: Field, value: unknown): unknown {
  if (field === undefined) return value;
  if (Array.isArray(record)) return record.with(Number(field), value);
  const changed = { ...(record as object), [field]: value };
  const prototype = Object.getPrototypeOf(record) as object | null;
  return prototype === Object.prototype ? changed : Object.setPrototypeOf(changed, prototype);
}
