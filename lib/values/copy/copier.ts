import type { TypeRegistry } from "../type-registry";
import { GeneralCopier } from "./general-copier";
import { LearningCopier } from "./learning-copier";

export type Copier = <T>(value: T) => T;

/**
 * Makes a deep copier. It is nearly free to make, and gets faster at the shapes that it sees
 * often, so give each edge of a job its own.
 *
 * As with `structuredClone`, an object's value is its own enumerable properties with string names.
 * Functions and instances of unregistered classes pass by reference. Copies are never frozen.
 */
export function createCopier(types: TypeRegistry): Copier {
  return forAnyValue(createObjectCopier(types));
}

/** For a value that is to be copied many times, finds a copier that may rely on its staying as it is. */
export function createCopierFinder(types: TypeRegistry): (value: unknown) => Copier {
  const copier = createObjectCopier(types);
  const general = forAnyValue(copier);
  return (value) => {
    if (typeof value !== "object" || value === null) return general;
    return (copier.flatCopierOf(value) as Copier | undefined) ?? general;
  };
}

function forAnyValue(copier: ObjectCopier): Copier {
  return <T>(value: T): T => {
    if (typeof value !== "object" || value === null) return value;
    try {
      return copier.copy(value) as T;
    } catch (thrown) {
      throw copier.explain(thrown, value);
    }
  };
}

/** A copier with no wrapping, for a caller that tests for objects and catches errors anyway. */
export interface ObjectCopier {
  copy(value: object): unknown;
  /** Turns what `copy` threw for a value into an error for users. Anything else stays as it is. */
  explain(thrown: unknown, value: unknown): unknown;
}

export function createObjectCopier(types: TypeRegistry): LearningCopier {
  return copierFamily()(types);
}

let families = 0;

/**
 * Makes copiers for the edges that leave one operator. Those that learn the same shapes share their
 * code, since jumping at random among many copies of it is slow.
 */
export function copierFamily(): (types: TypeRegistry) => LearningCopier {
  const family = families++;
  return (types) =>
    new LearningCopier({ general: new GeneralCopier(types), family, generations: 0 }, 0);
}
