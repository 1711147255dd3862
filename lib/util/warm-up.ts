import { types } from "node:util";

// The one switch for the engine's fast paths: fused edges, the remedy for object spread, generated
// copiers, generated readers of exchanged objects, the flat JSON reader, window shortcuts and the
// watermark tracker's skipping of old records. No job may be able to tell its position, which tests
// show by running in all three. It is not public API.

/** `off` takes no fast path, `normal` takes each once it pays, and `eager` from the first record. */
export const WARM_UP_MODES = ["off", "normal", "eager"] as const;
export type WarmUpMode = (typeof WARM_UP_MODES)[number];

/** Set it before a job starts. Workers and benchmarks get it from `DISTRIBUTARY_WARM_UP`. */
export const warmUp = { mode: modeNamed(process.env.DISTRIBUTARY_WARM_UP || "normal") };

/** At which record a fast path begins that normally begins at the `normal`th. */
export function warmUpAt(normal: number): number {
  return warmUp.mode === "normal" ? normal : warmUp.mode === "off" ? Infinity : 1;
}

function modeNamed(name: string): WarmUpMode {
  const mode = WARM_UP_MODES.find((each) => each === name);
  if (mode !== undefined) return mode;
  throw new RangeError(`DISTRIBUTARY_WARM_UP must be off, normal or eager, but is "${name}".`);
}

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
