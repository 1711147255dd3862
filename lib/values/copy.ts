import { GeneralCopier } from "./general-copier";
import { LearningCopier } from "./learning-copier";
import { explain } from "./refusal";
import type { TypeRegistry } from "./type-registry";

export type Copier = <T>(value: T) => T;

/**
 * Makes a deep copier. It is nearly free to make, and gets faster at the shapes that it sees
 * often, so give each edge of a job its own.
 *
 * As with `structuredClone`, an object's value is its own enumerable properties with string names.
 * Functions and instances of unregistered classes pass by reference. Copies are never frozen.
 */
export function createCopier(types: TypeRegistry): Copier {
  const general = new GeneralCopier(types);
  const root = new LearningCopier({ general, generations: 0 }, 0);
  return <T>(value: T): T => {
    if (typeof value !== "object" || value === null) return value;
    try {
      return root.copy(value) as T;
    } catch (thrown) {
      throw explain(thrown, value, general);
    }
  };
}
