import { describe } from "../util/describe";
import { Conversion } from "./conversion";
import { hiddenStateOf } from "./hidden-state";
import { builtInNameOf, isBuiltInValue, prototypeOf } from "./kind";

/** What `env.registerType` may be told about a class. */
export interface TypeOptions<T, V> {
  /** What checkpoints know the class by. By default it is the class's own name. */
  name?: string | undefined;
  /**
   * Gives the data that stands for an instance, for a class that is not just its fields. That data
   * is what is copied and stored, and two keys are equal if theirs is. Needs `fromValue`.
   */
  toValue?: ((instance: T) => V) | undefined;
  /** Makes an instance from what `toValue` gave. */
  fromValue?: ((value: V) => T) | undefined;
}

/** Is shown the instances that are copied or compared in a way that their class may not expect. */
export interface InstanceObserver {
  readonly passedByReference?: ((instance: object) => void) | undefined;
  readonly comparedByFields?: ((instance: object) => void) | undefined;
}

/**
 * The classes whose instances are values. Unless its class has a conversion, an instance is
 * rebuilt from its prototype and its own enumerable fields, without calling the constructor.
 */
export class TypeRegistry {
  constructor(
    readonly observer: InstanceObserver = {},
    private readonly classes = new Map<string, { readonly prototype: object }>(),
    private readonly names = new Map<object | null, string>(),
    /** By prototype for writing, and by name for reading. */
    private readonly conversions = new Map<object | string | null, Conversion>(),
  ) {}

  /** The same classes, for copies and comparisons that the observer is to be shown. */
  observedBy(observer: InstanceObserver): TypeRegistry {
    return new TypeRegistry(observer, this.classes, this.names, this.conversions);
  }

  /**
   * Registers a class under the name that stored values will carry. A class that is registered
   * under several names is read under all of them and written under the last.
   */
  register<T, V>(
    type: { readonly prototype: object; readonly name: string },
    name?: string,
    { toValue, fromValue }: TypeOptions<T, V> = {},
  ): void {
    const prototype: unknown = typeof (type as unknown) === "function" ? type.prototype : undefined;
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
    const converts = toValue !== undefined || fromValue !== undefined;
    if (converts && (typeof toValue !== "function" || typeof fromValue !== "function")) {
      throw new TypeError(
        `registerType needs both toValue and fromValue of ${describe(name)} to be functions, ` +
          `but got ${describe(toValue)} and ${describe(fromValue)}.`,
      );
    }
    if (converts && isBuiltInValue(prototype)) {
      throw new TypeError(
        `registerType cannot change how ${describe(name)} is stored, since it is a value ` +
          `already. Leave out toValue and fromValue, or register a subclass.`,
      );
    }
    const earlier = this.conversions.get(prototype);
    const hidden = converts || earlier ? undefined : hiddenStateOf(prototype);
    if (hidden !== undefined) {
      throw new TypeError(
        `registerType cannot register ${describe(name)}: its instances hold ${hidden}, which ` +
          `cannot be copied or stored. Pass { toValue, fromValue } to say how an instance becomes ` +
          `plain data and back, or keep the data in ordinary fields (TypeScript's "private" is fine).`,
      );
    }
    if ((this.classes.get(name)?.prototype ?? prototype) !== prototype) {
      throw new TypeError(
        `registerType was given two different classes named ${describe(name)}. ` +
          `Give one of them another name: registerType(type, { name: "billing.Order" }).`,
      );
    }
    if (!converts && builtInNameOf(prototype) !== undefined) return; // Map and the like are values already.
    this.classes.set(name, type);
    this.names.set(prototype, name);
    if (!toValue || !fromValue) return;
    const [firstName] = [...this.classes].find(([, each]) => each.prototype === prototype)!;
    const conversion = new Conversion(firstName, prototype, toValue, fromValue);
    this.conversions.set(prototype, conversion).set(name, conversion);
  }

  /** The `toValue` and `fromValue` of the object's own class, if it has them. */
  conversionOf(instance: object): Conversion | undefined {
    return this.conversions.get(prototypeOf(instance));
  }

  /** The conversion for a name that was read from a stored value. */
  conversionNamed(name: string): Conversion {
    const conversion =
      this.conversions.get(name) ?? this.conversions.get(this.prototypeNamed(name));
    if (conversion !== undefined) return conversion;
    throw new TypeError(
      `A stored instance of ${describe(name)} was written by a toValue, but the class is ` +
        `registered without one. Pass { toValue, fromValue } to env.registerType, as before.`,
    );
  }

  /** The name of the object's own class, if that is registered. A base class does not count. */
  nameOf(instance: object): string | undefined {
    return this.names.get(prototypeOf(instance));
  }

  /** The prototype for a name that was read from a stored value. */
  prototypeNamed(name: string): object {
    return this.classNamed(name).prototype;
  }

  classNamed(name: string): { readonly prototype: object } {
    const type = this.classes.get(name);
    if (type !== undefined) return type;
    throw new TypeError(
      `A stored value is an instance of ${describe(name)}, but no class is registered under that ` +
        `name. Call env.registerType(type) before the job starts or, if the class was renamed, ` +
        `env.registerType(type, { name: ${describe(name)} }).`,
    );
  }
}
