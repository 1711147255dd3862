import { types } from "node:util";

/** V8 stores objects with many more fields as hash tables, which generated code cannot speed up. */
const MAX_FIELDS = 100;

/** In a literal, `__proto__` sets the prototype even when it is quoted. */
export function fitsLiteral(names: readonly string[]): boolean {
  return names.length <= MAX_FIELDS && !names.includes("__proto__");
}

/** Whether `new Function` threw this because of `--disallow-code-generation-from-strings`. */
export function isGenerationRefusal(error: unknown): boolean {
  return types.isNativeError(error) && error.name === "EvalError";
}
