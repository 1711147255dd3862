import type * as immer from "immer";
import type { Copier } from "../values/copy";
import { synchronous } from "../values/synchronous";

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
  if (isDraftable(value)) {
    const change = (draft: immer.Draft<T>): undefined => synchronous(recipe(draft)) as undefined;
    return drafts.produce<unknown, immer.Draft<T>>(value, change) as T;
  }
  // Immer has no drafts of dates and class instances, so the recipe works on a copy.
  const own = copy(value);
  const result = synchronous(recipe(own as immer.Draft<T>));
  return result === undefined ? own : result;
}
