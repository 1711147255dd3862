import { fitsLiteral } from "../../util/warm-up";
import { builtInBaseOf, kindOf, prototypeOf } from "../kind";
import type { TypeRegistry } from "../type-registry";

/** All that decides how an object is copied, apart from what its fields hold. */
export interface Shape {
  readonly kind: "array" | "plain" | "instance";
  readonly prototype: object | null;
  /** In order. Empty for an array. */
  readonly names: readonly string[];
}

/** The object's shape, if a literal or a few assignments can copy it exactly. */
export function shapeOf(value: object, registry: TypeRegistry): Shape | undefined {
  const kind = kindOf(value);
  const prototype = prototypeOf(value);
  if (kind === "array") return { kind, prototype, names: [] };
  if (kind !== "object" && (kind !== "instance" || registry.nameOf(value) === undefined)) {
    return undefined;
  }
  if (registry.conversionOf(value)) return undefined;
  const names = Object.keys(value);
  if (kind === "instance" && names.length === 0) return undefined;
  if (!fitsLiteral(names)) return undefined;
  if (prototype === null) return { kind: "instance", prototype, names };
  if (kind === "object") return { kind: "plain", prototype, names };
  // Assigning to an inherited name could run a setter.
  const isSimple = builtInBaseOf(prototype) === "Object" && !names.some((n) => n in prototype);
  return isSimple ? { kind, prototype, names } : undefined;
}

export function isSameShape(a: Shape, b: Shape): boolean {
  return (
    a.prototype === b.prototype &&
    a.names.length === b.names.length &&
    a.names.every((name, index) => name === b.names[index])
  );
}
