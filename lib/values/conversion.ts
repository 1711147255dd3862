import { describe, messageOf } from "../util/describe";
import { isThenable } from "../util/promises";
import { ownClassOf, prototypeOf } from "./kind";
import { Refusal } from "./refusal";

/** A refusal of something that `toValue` returned, which no path from the record leads to. */
class InnerRefusal extends Refusal {}

/** A class's `toValue` and `fromValue`, with checks of what they return. */
export class Conversion {
  constructor(
    /** The first name that the class was registered under, so that a new one moves no key. */
    readonly name: string,
    private readonly prototype: object,
    private readonly toValue: (instance: never) => unknown,
    private readonly fromValue: (value: never) => unknown,
  ) {}

  /** Applies a walk, such as a copy, to the value that stands for an instance. */
  walk<R>(instance: object, visit: (value: unknown) => R): R {
    const value = this.call("toValue", this.toValue, instance);
    if (value === undefined || isThenable(value) || this.isInstance(value)) {
      throw new TypeError(
        `The toValue of ${describe(this.name)} must return data, such as a string, an array or ` +
          `a plain object, but returned ${describe(value)}.`,
      );
    }
    try {
      return visit(value);
    } catch (thrown) {
      if (!(thrown instanceof Refusal)) throw thrown;
      const subject = `is an instance of ${this.name}, and a part of what its toValue returned`;
      const reason = thrown instanceof InnerRefusal ? thrown.reason : `${subject} ${thrown.reason}`;
      throw new InnerRefusal(instance, reason);
    }
  }

  rebuild(value: unknown): object {
    const instance = this.call("fromValue", this.fromValue, value);
    if (this.isInstance(instance)) return instance as object;
    throw new TypeError(
      `The fromValue of ${describe(this.name)} must return an instance of exactly that class, ` +
        `but returned ${describe(instance)} for ${describe(value)}.`,
    );
  }

  /** Rebuilds an instance from what `copyValue` makes of its value. */
  copy(instance: object, copyValue: (value: unknown) => unknown): object {
    const copy = this.rebuild(this.walk(instance, copyValue));
    // Decimal libraries make constructors that share one prototype, each with its own precision.
    if (copy.constructor === instance.constructor || !ownClassOf(instance)) return copy;
    throw new TypeError(
      `The fromValue of ${describe(this.name)} made ${describe(instance)} with another ` +
        `constructor than it had, such as one from clone(), whose precision may differ. Use the ` +
        `same one in fromValue. If the job has several, register one toValue that also says which.`,
    );
  }

  private isInstance(value: unknown): boolean {
    return typeof value === "object" && value !== null && prototypeOf(value) === this.prototype;
  }

  private call(option: string, convert: (from: never) => unknown, from: unknown): unknown {
    try {
      return convert(from as never);
    } catch (cause) {
      const call = `The ${option} of ${describe(this.name)}`;
      throw new TypeError(`${call} failed for ${describe(from)}: ${messageOf(cause)}`, { cause });
    }
  }
}
