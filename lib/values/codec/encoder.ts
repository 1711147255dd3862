import { types } from "node:util";
import { describe } from "../../util/describe";
import { bytesOf, type Binary } from "../binary";
import { conversionAdvice, registrationAdvice, shownClassOf } from "../class-advice";
import { errorClassOf, errorPrototypeNamed, unlistedFieldsOf } from "../errors";
import { hiddenDataIn, symbolDataOf } from "../hidden-state";
import {
  classNameOf,
  defineField,
  isMatch,
  kindOf,
  ownClassOf,
  prototypeOf,
  type Fields,
} from "../kind";
import { descend, Refusal, type Walk } from "../refusal";
import type { TypeRegistry } from "../type-registry";
import type { Tagged } from "./codec";

/**
 * Turns a value into one that `JSON.stringify` writes without loss. Parts that are plain JSON
 * already are returned as they are, so the usual record is only read.
 */
export class Encoder implements Walk {
  readonly action = "store or send a value";
  readonly rootName = "value";

  constructor(private readonly registry: TypeRegistry) {}

  enters(value: object): boolean {
    if (this.registry.conversionOf(value)) return false;
    return kindOf(value) !== "instance" || this.registry.nameOf(value) !== undefined;
  }

  toJson(value: unknown, depth: number): unknown {
    return isJsonPrimitive(value) ? value : this.convert(value, depth);
  }

  private convert(value: unknown, depth: number): unknown {
    if (typeof value !== "object" || value === null) return tagPrimitive(value);
    const inner = descend(value, depth);
    const kind = kindOf(value);
    if (kind === "array") return this.array(value as unknown[], inner);
    if (kind === "object" && prototypeOf(value) !== null) return this.fields(value, inner, true);
    return this.tagObject(value, inner);
  }

  private tagObject(value: object, depth: number): Tagged {
    switch (kindOf(value)) {
      case "object":
        return { $: "dictionary", v: this.fields(value, depth) };
      case "regexp": {
        const { source, flags, lastIndex } = value as RegExp;
        return { $: "RegExp", v: source, flags, lastIndex };
      }
      case "boxed":
        return { $: "boxed", v: this.toJson(value.valueOf(), depth) };
      case "binary":
        return {
          $: "bytes",
          type: classNameOf(value),
          v: bytesOf(value as Binary).toString("base64"),
        };
      case "error":
        return this.converted(value, depth) ?? this.error(value as Error, depth);
      case "instance":
        return this.converted(value, depth) ?? this.instance(value, depth);
      default:
        return this.builtIn(value, depth)!;
    }
  }

  /** The own fields as a JSON object, which may be `source` itself if that is a plain object. */
  private fields(source: object, depth: number, isPlain = false): unknown {
    let target = isPlain ? (source as Fields) : { ...source };
    let hasDollar = false;
    for (const name in source) {
      // V8 removes this test inside a `for...in`, but not `Object.hasOwn`.
      if (!Object.prototype.hasOwnProperty.call(source, name)) continue;
      hasDollar ||= name === "$";
      const field = (source as Fields)[name];
      if (isJsonPrimitive(field)) continue;
      const json = this.convert(field, depth);
      if (json === field) continue;
      if (target === source) target = { ...source };
      target[name] = json; // The property is already its own, so `__proto__` is only a name.
    }
    return hasDollar ? ({ $: "object", v: Object.entries(target) } satisfies Tagged) : target;
  }

  private array(source: unknown[], depth: number): unknown {
    if (isMatch(source)) return this.irregularArray(source, depth);
    let target = source;
    for (let index = 0; index < source.length; index++) {
      const element = source[index];
      if (element === undefined && !(index in source)) return this.irregularArray(source, depth);
      const json = this.toJson(element, depth);
      if (json === element && target === source) continue;
      if (target === source) target = source.slice(0, index);
      target.push(json);
    }
    return target;
  }

  private irregularArray(source: unknown[], depth: number): Tagged {
    return { $: "Array", length: source.length, v: this.fields(source, depth) };
  }

  /** What an object holds by being a `Map`, `Set` or `Date`, or an instance of a subclass. */
  private builtIn(source: object, depth: number): Tagged | undefined {
    if (types.isDate(source)) {
      return { $: "Date", v: Number.isNaN(source.getTime()) ? null : source.getTime() };
    }
    if (types.isMap(source)) {
      const entries: [unknown, unknown][] = [];
      for (const [key, value] of Map.prototype.entries.call(source)) {
        entries.push([this.toJson(key, depth), this.toJson(value, depth)]);
      }
      return { $: "Map", v: entries };
    }
    if (!types.isSet(source)) return undefined;
    const members: unknown[] = [];
    for (const member of Set.prototype.values.call(source)) {
      members.push(this.toJson(member, depth));
    }
    return { $: "Set", v: members };
  }

  private error(source: Error, depth: number): Tagged {
    const type = errorClassOf(source);
    const registered = this.registry.nameOf(source);
    const unlisted = {};
    for (const name of unlistedFieldsOf(source)) {
      defineField(unlisted, name, Reflect.get(source, name));
    }
    if (registered === undefined) {
      // The subclass will be gone, and with it whatever the error inherits from it.
      for (const name of ["name", "message"] as const) {
        if (Object.hasOwn(source, name) || source[name] === errorPrototypeNamed(type)[name])
          continue;
        defineField(unlisted, name, source[name]);
      }
    }
    return {
      $: "Error",
      type,
      class: registered,
      unlisted: this.fields(unlisted, depth, true),
      v: this.fields(source, depth),
    };
  }

  private converted(source: object, depth: number): Tagged | undefined {
    return this.registry.conversionOf(source)?.walk(source, (value) => ({
      $: "converted",
      class: this.registry.nameOf(source)!,
      v: this.toJson(value, depth),
    }));
  }

  private instance(source: object, depth: number): Tagged {
    const name = this.registry.nameOf(source);
    const hidden =
      hiddenDataIn(source) ?? (symbolDataOf(source).length > 0 && "data under symbols");
    if (hidden) throw refusalOf(source, `which holds ${hidden}`, `${conversionAdvice(source)}.`);
    if (name === undefined) {
      throw refusalOf(source, "which is not registered", registrationAdvice(source, this.registry));
    }
    const base: Tagged | undefined = Array.isArray(source)
      ? { $: "Array", length: source.length, v: {} }
      : this.builtIn(source, depth);
    if (!ownClassOf(source))
      return { $: "instance", class: name, base, v: this.fields(source, depth) };
    const { constructor, ...data } = source as { constructor: unknown };
    if (constructor !== this.registry.classNamed(name)) {
      const problem = "and its constructor is not the one that was registered";
      throw refusalOf(source, problem, `${conversionAdvice(source)}.`);
    }
    return { $: "instance", class: name, base, v: this.fields(data, depth), ownConstructor: true };
  }
}

function isJsonPrimitive(value: unknown): boolean {
  if (typeof value === "number") return Number.isFinite(value) && !Object.is(value, -0);
  return typeof value === "string" || typeof value === "boolean" || value === null;
}

function tagPrimitive(value: unknown): Tagged {
  if (value === undefined) return { $: "undefined" };
  if (typeof value === "bigint") return { $: "bigint", v: String(value) };
  if (typeof value === "number") return { $: "number", v: value === 0 ? "-0" : String(value) };
  throw new Refusal(
    value,
    `is a ${typeof value}, ${describe(value)}. Only data can be stored: leave it out, or make ` +
      `it ${typeof value === "function" ? "a method" : "a constant"} of a class and pass that ` +
      `to env.registerType. If an instance holds it, register its class with { toValue, fromValue }.`,
  );
}

function refusalOf(instance: object, problem: string, advice: string): Refusal {
  return new Refusal(
    instance,
    `is an instance of ${shownClassOf(instance)}, ${problem}. ${advice}`,
  );
}
