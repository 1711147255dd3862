// Checks a value against a schema, and puts it in the form that avsc encodes. Left to itself, avsc
// would drop unknown fields and replace broken characters without a word.
import { isDeepStrictEqual, types } from "node:util";
import { describe } from "../../util/describe";
import { FieldError } from "../field-error";
import { holdsObject, isWrapped, kindOf, logicalOf, type AvroType } from "./schema";

/** Throws if the value does not fit. */
type Convert = (value: unknown) => unknown;

/** What a type takes. `convert` gives `undefined` for any other value, or throws for a part of it. */
interface Rule {
  readonly expected: string;
  readonly convert: Convert;
}

const LONE_SURROGATE = /\p{Surrogate}/u;

const when = (expected: string, fits: (value: unknown) => boolean): Rule => ({
  expected,
  convert: (value) => (fits(value) ? value : undefined),
});

const PRIMITIVES: Readonly<Record<string, Rule>> = {
  null: {
    expected: "null",
    convert: (value) => (value === null || value === undefined ? null : undefined),
  },
  boolean: when("a boolean", (value) => typeof value === "boolean"),
  int: {
    expected: "an integer of 32 bits",
    convert: (value) => (isInteger(value, 32) ? Number(value) : undefined),
  },
  long: {
    expected: "a safe integer, or a bigint of 64 bits",
    convert: (value) => (isInteger(value, 64) ? BigInt(value) : undefined),
  },
  float: when(
    "a number within a float's range",
    (value) =>
      typeof value === "number" && Number.isFinite(Math.fround(value)) === Number.isFinite(value),
  ),
  double: when("a number", (value) => typeof value === "number"),
  string: when(
    "well-formed text",
    (value) => typeof value === "string" && !LONE_SURROGATE.test(value),
  ),
  bytes: { expected: "a Buffer or a Uint8Array", convert: asBuffer },
};

export function avroEncoder(type: AvroType): (value: unknown) => Buffer {
  const convert = new Rules().converter(type);
  return (value) => type.toBuffer(convert(value));
}

class Rules {
  /** A record may contain itself. */
  private readonly records = new Map<AvroType, Rule>();

  converter(type: AvroType): Convert {
    const { expected, convert } = this.ruleFor(type);
    return (value) => {
      const converted = convert(value);
      if (converted !== undefined) return converted;
      throw new TypeError(`The schema needs ${expected}, but got ${describe(value)}.`);
    };
  }

  private ruleFor(type: AvroType): Rule {
    const [rule, logical] = [this.underlying(type), logicalOf(type)];
    if (!logical) return rule;
    return {
      expected: logical.expected,
      convert: (value) => rule.convert(value) ?? rule.convert(logical.write(value)),
    };
  }

  private underlying(type: AvroType): Rule {
    switch (kindOf(type)) {
      case "record":
        return this.records.get(type) ?? this.record(type);
      case "union":
        return this.union(type);
      case "array":
        return this.array(type);
      case "map":
        return this.map(type);
      case "enum":
        return when(`one of ${type.symbols.join(", ")}`, (value) =>
          type.symbols.includes(value as string),
        );
      case "fixed":
        return {
          expected: `${type.size} bytes`,
          convert: (value) => (asBuffer(value)?.length === type.size ? asBuffer(value) : undefined),
        };
      default:
        return PRIMITIVES[kindOf(type)];
    }
  }

  private record(type: AvroType): Rule {
    const names = new Set(type.fields.map(({ name }) => name));
    const rule: Rule = {
      expected: `an object for ${type.branchName}`,
      convert(value) {
        if (!isObject(value)) return undefined;
        const unknown = Object.keys(value).find(
          (name) => !names.has(name) && value[name] !== undefined,
        );
        if (unknown !== undefined) {
          throw new TypeError(
            `${type.branchName} has no field ${describe(unknown)}, so that would be lost. Add it to the schema, or leave it out.`,
          );
        }
        const record = Object.create(null) as Record<string, unknown>;
        for (const { name, hasDefault, isInherited, convert } of fields) {
          const given = isInherited && !Object.hasOwn(value, name) ? undefined : value[name];
          if (given !== undefined || !hasDefault) record[name] = at(name, convert, given);
        }
        return record;
      },
    };
    this.records.set(type, rule);
    const fields = type.fields.map((field) => ({
      name: field.name,
      hasDefault: field.defaultValue() !== undefined,
      // Every object has a "constructor" and a "valueOf".
      isInherited: field.name in Object.prototype,
      convert: this.converter(field.type),
    }));
    return rule;
  }

  /**
   * Takes the branch that `{ [name]: value }` names, or else the first from which the value is read
   * back as it is, or else the first that fits.
   */
  private union(type: AvroType): Rule {
    const branches = type.types
      .map((branch) => ({ name: branch.branchName, type: branch, ...this.ruleFor(branch) }))
      // A float rounds, so it is the last choice.
      .sort((a, b) => Number(a.name === "float") - Number(b.name === "float"));
    const hasChoice = branches.filter(({ name }) => name !== "null").length > 1;
    const bareObject = branches.find((one) => holdsObject(one.type) && !isWrapped(one.type, type));
    return {
      expected: branches.map(({ expected }) => expected).join(", or "),
      convert(value) {
        const keys = hasChoice && isObject(value) ? Object.keys(value) : [];
        const named = keys.length === 1 && branches.find(({ name }) => name === keys[0]);
        // An object's only key may be a branch's name by chance.
        if (named && bareObject) {
          const converted = attempt(() => bareObject.convert(value));
          if (converted !== undefined) return { [bareObject.name]: converted };
        }
        let firstFit: unknown;
        let firstError: Error | undefined;
        for (const branch of named ? [named, ...branches] : branches) {
          try {
            const converted = branch.convert(branch === named ? (value as never)[keys[0]] : value);
            if (converted === undefined) continue;
            const fit = converted === null ? null : { [branch.name]: converted };
            if (!hasChoice || branch === named || readsBack(branch.type, converted, value))
              return fit;
            firstFit ??= fit;
          } catch (error) {
            firstError ??= error as Error;
          }
        }
        if (firstError && firstFit === undefined) throw firstError;
        return firstFit;
      },
    };
  }

  private array(type: AvroType): Rule {
    const convert = this.converter(type.itemsType);
    return {
      expected: "an array",
      convert: (value) =>
        Array.isArray(value)
          ? Array.from(value, (item, index) => at(index, convert, item))
          : undefined,
    };
  }

  private map(type: AvroType): Rule {
    const convert = this.converter(type.valuesType);
    return {
      expected: "an object, or a Map with text as keys",
      convert(value) {
        const entries = types.isMap(value) ? [...value] : isObject(value) && Object.entries(value);
        if (!entries || entries.some(([key]) => PRIMITIVES.string.convert(key) === undefined))
          return undefined;
        return Object.fromEntries(
          entries.map(([key, item]) => [key as string, at(key as string, convert, item)]),
        );
      },
    };
  }
}

/** A logical type takes several forms of a value and gives back one, and a float rounds. */
function readsBack(type: AvroType, converted: unknown, value: unknown): boolean {
  const logical = logicalOf(type);
  if (!logical) return kindOf(type) !== "float" || Object.is(Math.fround(value as number), value);
  const read = attempt(() => logical.read(converted as never));
  // It may be a Date of another realm.
  return types.isDate(read) ? types.isDate(value) : isDeepStrictEqual(read, value);
}

/** `undefined` if the function throws. */
function attempt(work: () => unknown): unknown {
  try {
    return work();
  } catch {
    return undefined;
  }
}

function at(step: string | number, convert: Convert, value: unknown): unknown {
  try {
    return convert(value);
  } catch (error) {
    throw FieldError.within(step, error);
  }
}

function isInteger(value: unknown, bits: 32 | 64): value is number | bigint {
  if (typeof value === "bigint") return BigInt.asIntN(bits, value) === value;
  return (
    typeof value === "number" && (bits === 32 ? value === (value | 0) : Number.isSafeInteger(value))
  );
}

/** Not an array, a `Date`, a `Map` or the like, whose content is not in its properties. */
function isObject(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === "[object Object]";
}

function asBuffer(value: unknown): Buffer | undefined {
  return types.isUint8Array(value)
    ? Buffer.from(value.buffer, value.byteOffset, value.length)
    : undefined;
}
