// What the kit can see of a value, also where a class keeps its data out of its fields.
import { types as nativeTypes } from "node:util";
import { hiddenDataIn } from "../values/hidden-state";
import { kindOf, lineageOf, prototypeOf } from "../values/kind";
import type { TypeRegistry } from "../values/type-registry";

const DEEPEST = 12;
const MOST_LEAVES = 1000;

/**
 * What stands for an instance that is not just its fields: what its `toValue` gives, or else its
 * fields and getters. `undefined` for any other object.
 */
export function contentsOf(value: object, types: TypeRegistry | undefined): unknown {
  if (kindOf(value) !== "instance") return undefined;
  const conversion = types?.conversionOf(value);
  if (conversion) return conversion.walk(value, (data) => data);
  return hiddenDataIn(value) === undefined ? undefined : { ...value, ...gettersOf(value) };
}

/** The plain values and dates within a value, by their paths. */
export function leavesOf(
  value: unknown,
  types: TypeRegistry | undefined,
  found = new Map<string, unknown>(),
): Map<string, unknown> {
  const visit = (part: unknown, path: string, depth: number): void => {
    if (isLeaf(part)) return void found.set(path, part);
    if (depth === DEEPEST || found.size > MOST_LEAVES) return;
    const contents = contentsOf(part as object, types);
    if (contents !== undefined) return visit(contents, path, depth + 1);
    const parts = nativeTypes.isMap(part) || nativeTypes.isSet(part) ? [...part] : part;
    for (const [name, inner] of Object.entries(parts as object))
      visit(inner, path === "" ? name : `${path}.${name}`, depth + 1);
  };
  visit(value, "", 0);
  return found;
}

function isLeaf(value: unknown): boolean {
  return typeof value !== "object" || value === null || nativeTypes.isDate(value);
}

/** Only those that give a leaf, since a getter may make new instances without end. */
function gettersOf(instance: object): Record<string, unknown> {
  const found: Record<string, unknown> = {};
  for (const prototype of lineageOf(prototypeOf(instance))) {
    for (const [name, property] of Object.entries(Object.getOwnPropertyDescriptors(prototype))) {
      if (property.get === undefined || name === "__proto__") continue;
      try {
        const value: unknown = Reflect.get(instance, name);
        if (isLeaf(value)) found[name] = value;
      } catch {
        // A getter that throws for this instance shows nothing of it.
      }
    }
  }
  return found;
}
