import { builtInBaseOf, classOf, lineageOf, prototypeOf } from "./kind";

/** The built-in classes whose content can be read, and rebuilt in an instance of a subclass. */
const OPEN_BASES = new Set(["Object", "Array", "Map", "Set", "Date", "Error"]);

const COMMENT_OR_STRING = /\/\/.*|\/\*[^]*?\*\/|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'/g;
const PRIVATE_USE = /\bthis\??\.(#[\p{ID_Continue}$]+)/gu;
const STATIC_PRIVATE = /\bstatic\s+(?:(?:async|get|set)\s+)?\*?\s*(#[\p{ID_Continue}$]+)/gu;
/** What TypeScript, Babel and esbuild turn a private member into for older targets. */
const COMPILED_PRIVATE = /(?:_classPrivateField|__private)(?:Get|Set)\w*\)?\(this\b/;

/** Symbols that say something about a class, and hold nothing of an instance. */
const MARKS = new Set([Symbol.toStringTag, Symbol.for("immer-draftable")]);

const verdicts = new WeakMap<object, string | undefined>();

/**
 * Says what instances with this prototype hold that no copy could carry, if anything. JavaScript
 * cannot list private members, so they are looked for in the source text of the classes.
 */
export function hiddenStateOf(prototype: object): string | undefined {
  if (!verdicts.has(prototype)) verdicts.set(prototype, findHiddenState(prototype));
  return verdicts.get(prototype);
}

/** Like `hiddenStateOf`, and also for an instance that has own properties but no ordinary field. */
export function hiddenDataIn(instance: object): string | undefined {
  const hidden = hiddenStateOf(prototypeOf(instance)!);
  if (hidden !== undefined || Object.keys(instance).length > 0) return hidden;
  if (Object.getOwnPropertySymbols(instance).some((symbol) => !MARKS.has(symbol)))
    return "all its data under symbols";
  return hasOnlyUnlistedFields(instance) ? "all its data in non-enumerable fields" : undefined;
}

export function hasOnlyUnlistedFields(instance: object): boolean {
  if (Array.isArray(instance) || Object.keys(instance).length > 0) return false;
  const names = Object.getOwnPropertyNames(instance);
  return names.some((name) => typeof Reflect.get(instance, name) !== "function");
}

/** The symbols under which an instance holds data. A boolean or a function there is only a mark. */
export function symbolDataOf(instance: object): symbol[] {
  return Object.getOwnPropertySymbols(instance).filter((symbol) => {
    if (MARKS.has(symbol)) return false;
    if (!Object.prototype.propertyIsEnumerable.call(instance, symbol)) return false;
    const field: unknown = Reflect.get(instance, symbol) ?? false;
    return typeof field !== "boolean" && typeof field !== "function";
  });
}

function findHiddenState(prototype: object): string | undefined {
  const base = builtInBaseOf(prototype);
  if (!OPEN_BASES.has(base)) return `the inner state of a ${base}`;
  for (const type of lineageOf(prototype).map(classOf)) {
    if (type === undefined) continue;
    const source = Function.prototype.toString.call(type).replace(COMMENT_OR_STRING, "");
    const namesOf = (pattern: RegExp) => Array.from(source.matchAll(pattern), (match) => match[1]);
    const statics = namesOf(STATIC_PRIVATE);
    const member = namesOf(PRIVATE_USE).find((name) => !statics.includes(name));
    if (member !== undefined) return `the private member ${member}`;
    if (COMPILED_PRIVATE.test(source)) return "a #private member";
  }
  return undefined;
}
