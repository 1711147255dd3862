import { types } from "node:util";
import type * as immer from "immer";
import { synchronous } from "../util/promises";
import type { Copier } from "../values/copy/copier";

/** A deeper value may be cyclic, and is left to the copier, which can tell. */
const DEEPEST_SEARCH = 100;

let library: { drafts: immer.Immer; isDraftable: typeof immer.isDraftable } | undefined;

function loadImmer(): NonNullable<typeof library> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use
  const { Immer, enableMapSet, isDraftable } = require("immer") as typeof immer;
  enableMapSet();
  return { drafts: new Immer({ autoFreeze: false }), isDraftable };
}

/** What a recipe makes of a value, which itself stays as it was. */
export function edit<T>(value: T, recipe: (draft: immer.Draft<T>) => T | void, copy: Copier): T {
  const { drafts, isDraftable } = (library ??= loadImmer());
  // Immer has no drafts of dates, binary data and class instances, so those are changed in a copy.
  const base = isAllDraftable(value, isDraftable, 0) ? value : copy(value);
  const change = (draft: immer.Draft<T>): undefined => synchronous(recipe(draft)) as undefined;
  if (isDraftable(base)) return drafts.produce<unknown, immer.Draft<T>>(base, change) as T;
  const result: T | undefined = change(base as immer.Draft<T>);
  return result === undefined ? base : result;
}

function isAllDraftable(
  value: unknown,
  isDraftable: typeof immer.isDraftable,
  depth: number,
): boolean {
  if (typeof value !== "object" || value === null) return true;
  if (depth === DEEPEST_SEARCH || !isDraftable(value)) return false;
  for (const part of partsOf(value)) {
    if (typeof part === "object" && !isAllDraftable(part, isDraftable, depth + 1)) return false;
  }
  return true;
}

function partsOf(value: object): Iterable<unknown> {
  if (Array.isArray(value)) return value;
  return Symbol.iterator in value && (types.isMap(value) || types.isSet(value))
    ? value.values()
    : Object.values(value);
}
