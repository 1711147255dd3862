import { describe } from "../util/describe";
import { hiddenStateOf } from "./hidden-state";
import { builtInNameOf, prototypeOf } from "./kind";

/**
 * The classes whose instances are values. An instance is rebuilt from its prototype and its own
 * enumerable fields, without calling the constructor.
 */
export class TypeRegistry {
  private readonly prototypes = new Map<string, object>();
  private readonly names = new Map<object | null, string>();

  /**
   * Registers a class under the name that stored values will carry. A class that is registered
   * under several names is read under all of them and written under the last.
   */
  register(type: abstract new (...args: never[]) => object, name?: string): void {
    const prototype: unknown = typeof type === "function" ? type.prototype : undefined;
    if (typeof prototype !== "object" || prototype === null) {
      throw new TypeError(`registerType needs a class, but got ${describe(type)}.`);
    }
    name ??= type.name;
    if (typeof name !== "string" || name === "") {
      throw new TypeError(
        `registerType needs a name for ${describe(type)}, but got ${describe(name)}. ` +
          `Pass one: registerType(type, { name: "Order" }).`,
      );
    }
    const hidden = hiddenStateOf(prototype);
    if (hidden !== undefined) {
      throw new TypeError(
        `registerType cannot register ${describe(name)}: its instances hold ${hidden}, which ` +
          `cannot be copied or stored. Keep the data in ordinary fields (TypeScript's "private" ` +
          `is fine), or convert instances to plain data.`,
      );
    }
    if ((this.prototypes.get(name) ?? prototype) !== prototype) {
      throw new TypeError(
        `registerType was given two different classes named ${describe(name)}. ` +
          `Give one of them another name: registerType(type, { name: "billing.Order" }).`,
      );
    }
    if (builtInNameOf(prototype) !== undefined) return; // Map and the like are values already.
    this.prototypes.set(name, prototype);
    this.names.set(prototype, name);
  }

  /** The name of the object's own class, if that is registered. A base class does not count. */
  nameOf(instance: object): string | undefined {
    return this.names.get(prototypeOf(instance));
  }

  /** The prototype for a name that was read from a stored value. */
  prototypeNamed(name: string): object {
    const prototype = this.prototypes.get(name);
    if (prototype !== undefined) return prototype;
    throw new TypeError(
      `A stored value is an instance of ${describe(name)}, but no class is registered under that ` +
        `name. Call env.registerType(type) before the job starts or, if the class was renamed, ` +
        `env.registerType(type, { name: ${describe(name)} }).`,
    );
  }
}
