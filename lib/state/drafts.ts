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
  // Immer hands the recipe a class instance or a date as it is.
  const base = isDraftable(value) ? value : copy(value);
  return drafts.produce<unknown, immer.Draft<T>>(
    base,
    (draft) => synchronous(recipe(draft)) as undefined,
  ) as T;
}
