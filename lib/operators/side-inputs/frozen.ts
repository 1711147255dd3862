import { types as nativeTypes } from "node:util";
import { kindOf } from "../../values/kind";
import type { TypeRegistry } from "../../values/type-registry";

function refuseChange(): never {
  throw new TypeError("A side input cannot be changed by its readers. Change a copy of it.");
}

const refusing = (names: readonly string[]): PropertyDescriptorMap =>
  Object.fromEntries(names.map((name) => [name, { value: refuseChange }]));

const MAP_CHANGES = refusing(["set", "delete", "clear"]);
const SET_CHANGES = refusing(["add", "delete", "clear"]);
const DATE_CHANGES = refusing(
  Object.getOwnPropertyNames(Date.prototype).filter((name) => name.startsWith("set")),
);

/** Makes the methods that change a map, a set or a date throw, and freezes the object itself. */
export function lock<T extends object>(value: T): T {
  if (nativeTypes.isMap(value)) Object.defineProperties(value, MAP_CHANGES);
  else if (nativeTypes.isSet(value)) Object.defineProperties(value, SET_CHANGES);
  else if (nativeTypes.isDate(value)) Object.defineProperties(value, DATE_CHANGES);
  return Object.freeze(value);
}

/**
 * Freezes a value and all its parts, in place. It leaves alone what passes by reference, which is
 * not the job's own, and what does not work frozen: binary data and regular expressions.
 */
export function freeze<T>(value: T, types: TypeRegistry): T {
  if (typeof value !== "object" || value === null) return value;
  const kind = kindOf(value);
  if (kind === "binary" || kind === "regexp" || kind === "error") return value;
  if (kind === "instance" && types.nameOf(value) === undefined) return value;
  if (kind === "object" || kind === "array") {
    Object.freeze(value);
  } else {
    if (Object.isFrozen(value)) return value;
    lock(value);
    if (nativeTypes.isMap(value) || nativeTypes.isSet(value))
      for (const member of value) freeze(member, types);
  }
  for (const part of Object.values(value)) freeze(part, types);
  return value;
}
