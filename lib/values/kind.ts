import { types } from "node:util";

/** What an object is, as far as copying, storing and comparing go. */
export type Kind =
  | "object"
  | "array"
  | "map"
  | "set"
  | "date"
  | "regexp"
  | "boxed"
  | "binary"
  | "error"
  /** Of a class that is not built in, or whose content cannot be read. */
  | "instance";

export type Fields = Record<string, unknown>;

/** A kind, with a test that an object really has it and does not just borrow the prototype. */
type Claim = readonly [Kind, (value: object) => boolean];

const always = () => true;
const INSTANCE: Claim = ["instance", always];

const BUILT_INS = new Map<string, Claim>([
  ["Object", ["object", always]],
  ["Array", ["array", Array.isArray]],
  ["Map", ["map", types.isMap]],
  ["Set", ["set", types.isSet]],
  ["Date", ["date", types.isDate]],
  ["RegExp", ["regexp", types.isRegExp]],
  ["Number", ["boxed", types.isNumberObject]],
  ["String", ["boxed", types.isStringObject]],
  ["Boolean", ["boxed", types.isBooleanObject]],
  ["BigInt", ["boxed", types.isBigIntObject]],
  ["ArrayBuffer", ["binary", types.isArrayBuffer]],
  ["DataView", ["binary", ArrayBuffer.isView]],
]);

const claims = new WeakMap<object, Claim>();

/** Goes by names and not by `instanceof`, so that objects of other realms, as in Jest, work too. */
export function kindOf(value: object): Kind {
  const prototype = prototypeOf(value);
  if (prototype === Object.prototype || prototype === null) return "object";
  if (prototype === Array.prototype && Array.isArray(value)) return "array";
  let claim = claims.get(prototype);
  if (claim === undefined) claims.set(prototype, (claim = claimOf(prototype)));
  return claim[1](value) ? claim[0] : "instance";
}

/** Whether the prototype is that of a built-in class whose instances are values. */
export function isBuiltInValue(prototype: object): boolean {
  const isBuiltIn = prototype === Buffer.prototype || builtInNameOf(prototype) !== undefined;
  return isBuiltIn && claimOf(prototype) !== INSTANCE;
}

function claimOf(prototype: object): Claim {
  const name = builtInNameOf(prototype);
  const base = builtInBaseOf(prototype);
  if (base === "Error") return ["error", always];
  if (prototype === Buffer.prototype || (base === "TypedArray" && name !== undefined)) {
    return ["binary", ArrayBuffer.isView];
  }
  if (name !== undefined) return BUILT_INS.get(name) ?? INSTANCE;
  return isEmptyRoot(prototype) ? ["object", always] : INSTANCE;
}

/** Some parsers make their dictionaries from such a prototype, as a faster `Object.create(null)`. */
function isEmptyRoot(prototype: object): boolean {
  return prototypeOf(prototype) === null && Reflect.ownKeys(prototype).length === 0;
}

export const prototypeOf: (value: object) => object | null = Object.getPrototypeOf;

/** The prototype and all that it inherits from, nearest first. */
export function lineageOf(prototype: object | null): object[] {
  return prototype === null ? [] : [prototype, ...lineageOf(prototypeOf(prototype))];
}

/** The class that a prototype belongs to, not one that it inherits. */
export function classOf(prototype: object): { readonly name: string } | undefined {
  const type: unknown = Object.getOwnPropertyDescriptor(prototype, "constructor")?.value;
  return typeof type === "function" ? type : undefined;
}

/** The name of an object's class, or "" if it has none. */
export function classNameOf(value: object): string {
  const prototype = prototypeOf(value);
  const name: unknown = prototype && (classOf(prototype) ?? ownClassOf(value))?.name;
  return typeof name === "string" ? name : "";
}

/** The class in an instance's own `constructor` field, where decimal number libraries keep it. */
export function ownClassOf(value: object): { readonly name: string } | undefined {
  const type = classOf(value);
  return type && Reflect.get(type, "prototype") === prototypeOf(value) ? type : undefined;
}

/** The names of the fields that hold an instance's data. */
export function fieldNamesOf(instance: object): string[] {
  const names = Object.keys(instance);
  return ownClassOf(instance) ? names.filter((name) => name !== "constructor") : names;
}

export function builtInNameOf(prototype: object): string | undefined {
  const type = classOf(prototype);
  if (type === undefined) return undefined;
  const isNative = /\{\s*\[native code\]\s*\}$/.test(Function.prototype.toString.call(type));
  return isNative ? type.name : undefined;
}

/** The most basic built-in class other than `Object` that a prototype extends, or "Object". */
export function builtInBaseOf(prototype: object): string {
  const names = lineageOf(prototype).map(builtInNameOf);
  return names.findLast((name) => name !== undefined && name !== "Object") ?? "Object";
}

/** Adds an own property whatever its name: no setter runs, not even that of `__proto__`. */
export function defineField(
  target: object,
  name: PropertyKey,
  value: unknown,
  enumerable = true,
): void {
  Object.defineProperty(target, name, { value, enumerable, writable: true, configurable: true });
}

/** Like `defineField`, and as fast as an assignment for the usual names. */
export function setField(target: object, name: string, value: unknown): void {
  if (name in target) defineField(target, name, value);
  else (target as Fields)[name] = value;
}

/**
 * Whether an array is the result of matching a regular expression, whose `index`, `input` and
 * `groups` belong to its value. Searching every array for named properties would be slow.
 */
export function isMatch(array: readonly unknown[]): boolean {
  return (array as { index?: unknown }).index !== undefined;
}
