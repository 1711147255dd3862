import { types } from "node:util";
import { describe } from "../../util/describe";

/** How deep the quick check recurses. A cycle gets there too. */
const QUICK_DEPTH = 32;

/** `JSON.stringify` that writes a bigint as its digits, and refuses what would be lost. */
export function toJson(value: unknown): string {
  return isPlainRecord(value) ? (JSON.stringify(value) ?? refuseNothing()) : exactJson(value);
}

/** Whether `JSON.stringify` would lose nothing of it. */
export function isPlainRecord(value: unknown): boolean {
  return isPlainJson(value, QUICK_DEPTH);
}

/** For a record whose `toJSON` gave `undefined`. */
export function refuseNothing(): never {
  return refuse(undefined, [], "Write null instead.");
}

/** `toJson` for a record that is not plain. */
export function exactJson(value: unknown): string {
  try {
    return stringify(value, [], new Set()) ?? refuse(value, [], "Write null instead.");
  } catch (cause) {
    if (!/call stack/.test(String((cause as Error | undefined)?.message))) throw cause;
    throw new RangeError("The record nests too deeply to be written as JSON.", { cause });
  }
}

/** Small enough to be inlined, so that only nested objects cost a call. */
function isPlainJson(value: unknown, depth: number): boolean {
  if (typeof value === "number") return Number.isFinite(value);
  if (typeof value === "string" || typeof value === "boolean" || value === null) return true;
  return typeof value === "object" && depth > 0 && isPlainInside(value, depth);
}

function isPlainInside(value: object, depth: number): boolean {
  if (Array.isArray(value)) {
    for (const item of value) if (!isPlainJson(item, depth - 1)) return false;
    return true;
  }
  if (value.constructor !== Object) {
    if (types.isDate(value)) return !Number.isNaN(value.getTime());
    if ("toJSON" in value || !hasOnlyProperties(value)) return false;
  }
  for (const name in value) {
    const field = (value as Record<string, unknown>)[name];
    if (field !== undefined && !isPlainJson(field, depth - 1)) return false;
  }
  return true;
}

/** False for a Map, an error, a typed array and the like, whose content JSON does not see. */
export function hasOnlyProperties(value: object): boolean {
  return Object.prototype.toString.call(value) === "[object Object]";
}

type Path = readonly (string | number)[];

function stringify(given: unknown, path: Path, parents: Set<object>): string | undefined {
  if (types.isDate(given) && Number.isNaN(given.getTime())) refuse(given, path);
  const { toJSON } = (given ?? {}) as { toJSON?: unknown };
  const value: unknown = typeof toJSON === "function" ? toJSON.call(given) : given;
  if (value === undefined) return undefined;
  if (typeof value === "bigint") return String(value);
  if (typeof value !== "object" || value === null) {
    return isPlainJson(value, 1) ? JSON.stringify(value) : refuse(value, path);
  }
  if (parents.has(value)) {
    throw new TypeError(
      `The record is cyclic, which JSON cannot hold: ${placeOf(path)} leads back to an object ` +
        `that contains it. Leave that property out, or put an id in its place.`,
    );
  }
  parents.add(value);
  const text = Array.isArray(value)
    ? `[${items(value, path, parents).join(",")}]`
    : `{${fields(value, path, parents).join(",")}}`;
  parents.delete(value);
  return text;
}

function items(array: readonly unknown[], path: Path, parents: Set<object>): string[] {
  // As an absent property is left out, an absent item is null.
  return Array.from(array, (item, index) => stringify(item, [...path, index], parents) ?? "null");
}

function fields(object: object, path: Path, parents: Set<object>): string[] {
  if (!hasOnlyProperties(object)) {
    refuse(object, path, "Map it to an array or a plain object first, or give it a toJSON method.");
  }
  return Object.entries(object).flatMap(([name, field]) => {
    const text = stringify(field, [...path, name], parents);
    return text === undefined ? [] : `${JSON.stringify(name)}:${text}`;
  });
}

function refuse(value: unknown, path: Path, remedy = "Map it to null or a string first."): never {
  throw new TypeError(`JSON cannot hold ${describe(value)}, which is ${placeOf(path)}. ${remedy}`);
}

function placeOf(path: Path): string {
  return path.length === 0 ? "the record" : `the value at ${describe(path.join("."))}`;
}
