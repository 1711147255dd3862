import { hiddenDataIn, symbolDataOf } from "./hidden-state";
import {
  builtInNameOf,
  classNameOf,
  fieldNamesOf,
  kindOf,
  lineageOf,
  prototypeOf,
  type Fields,
} from "./kind";
import type { TypeRegistry } from "./type-registry";

const EQUALITY_METHODS = ["equals", "isEqual", "eq", "compareTo", "hashCode", "valueOf"];
const DEEPEST_SEARCH = 4;

/** The method by which an instance's class says which instances are equal, if it has one. */
export function equalityMethodOf(instance: object): string | undefined {
  const own = lineageOf(prototypeOf(instance)).filter((each) => builtInNameOf(each) === undefined);
  return EQUALITY_METHODS.find((name) => own.some((each) => Object.hasOwn(each, name)));
}

/** The name of an instance's class, for a sentence. */
export function shownClassOf(instance: object): string {
  return classNameOf(instance) || "a class with no name";
}

/** The sentence that advises `toValue` and `fromValue`, without its full stop. */
export function conversionAdvice(instance: object): string {
  const name = classNameOf(instance);
  const call = name ? `${name}, { toValue, fromValue }` : "type, { name, toValue, fromValue }";
  return `Call env.registerType(${call}) to say how an instance becomes plain data and back`;
}

/** How to make an unregistered instance a value. It advises only what would be enough. */
export function registrationAdvice(instance: object, types: TypeRegistry): string {
  const name = classNameOf(instance);
  const classes = new Set<string>();
  if (!isJustFields(instance, types, classes, 0)) return `${conversionAdvice(instance)}.`;
  classes.delete(shownClassOf(instance));
  if (classes.size > 0) {
    const held = [...classes].join(", ");
    return `${conversionAdvice(instance)}, or register both it and the classes it holds: ${held}.`;
  }
  const advice = `Call env.registerType(${name || "type, { name }"}), or use plain data.`;
  return equalityMethodOf(instance) === undefined
    ? advice
    : `${advice} If equal instances can differ in their fields, pass { toValue, fromValue } too.`;
}

/** Whether registering classes by their fields would let a value be stored. Adds those to `classes`. */
function isJustFields(
  value: unknown,
  types: TypeRegistry,
  classes: Set<string>,
  depth: number,
): boolean {
  if (typeof value === "function" || typeof value === "symbol") return false;
  if (typeof value !== "object" || value === null || depth > DEEPEST_SEARCH) return true;
  const kind = kindOf(value);
  if (kind === "binary" || types.conversionOf(value)) return true;
  if (kind === "instance") {
    if (hiddenDataIn(value) !== undefined || symbolDataOf(value).length > 0) return false;
    if (types.nameOf(value) === undefined) classes.add(shownClassOf(value));
  }
  const parts =
    kind === "map" || kind === "set"
      ? [...(value as Iterable<unknown>)]
      : fieldNamesOf(value).map((name) => (value as Fields)[name]);
  return parts.every((part) => isJustFields(part, types, classes, depth + 1));
}
