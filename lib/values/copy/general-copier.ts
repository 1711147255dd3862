import { types } from "node:util";
import { fitsLiteral, warmUp } from "../../util/warm-up";
import { copyBinary, type Binary } from "../binary";
import { conversionAdvice, shownClassOf } from "../class-advice";
import type { Conversion } from "../conversion";
import { errorWith, unlistedFieldsOf } from "../errors";
import { hasOnlyUnlistedFields, hiddenStateOf } from "../hidden-state";
import { defineField, isMatch, kindOf, prototypeOf, setField, type Fields } from "../kind";
import { descend, Refusal, type Walk } from "../refusal";
import type { TypeRegistry } from "../type-registry";

/** A job that copies fewer objects than this is over before V8 optimises it. */
const FIRST_AS_LITERAL = 8;
/** Later objects are of shapes that are rare, or that never repeat. */
const LAST_AS_LITERAL = 2000;

/** Copies any value, by looking at each of its parts. This defines what a copy is. */
export class GeneralCopier implements Walk {
  readonly action = "copy a record";
  readonly rootName = "record";
  private plainObjects = 0;

  constructor(readonly registry: TypeRegistry) {}

  /** False for the objects that pass by reference, or are copied through a conversion. */
  enters(value: object): boolean {
    if (this.registry.conversionOf(value)) return false;
    const kind = kindOf(value);
    if (kind === "instance") return this.registry.nameOf(value) !== undefined;
    if (kind !== "error") return true;
    return types.isNativeError(value) && hiddenStateOf(prototypeOf(value)!) === undefined;
  }

  copy(value: unknown, outerDepth: number): unknown {
    if (typeof value !== "object" || value === null) return value;
    const depth = descend(value, outerDepth);
    switch (kindOf(value)) {
      case "object":
        return prototypeOf(value)
          ? this.copyPlain(value, depth)
          : this.copyFields(value, Object.create(null), depth);
      case "array":
        return this.copyArray(value as unknown[], depth);
      case "map":
        return this.copyMap(value as Map<unknown, unknown>, depth);
      case "set":
        return this.copySet(value as Set<unknown>, depth);
      case "date":
        return new Date((value as Date).getTime());
      case "regexp":
        return Object.assign(new RegExp(value as RegExp), {
          lastIndex: (value as RegExp).lastIndex,
        });
      case "boxed":
        return Object(value.valueOf());
      case "binary":
        return copyBinary(value as Binary);
      case "error":
        return this.enters(value)
          ? this.copyError(value as Error, depth)
          : this.copyClosed(value, depth);
      case "instance":
        return this.enters(value) ? this.copyInstance(value, depth) : this.copyClosed(value, depth);
    }
  }

  /** For an object whose fields are not to be read. */
  private copyClosed(source: object, depth: number): object {
    const conversion = this.registry.conversionOf(source);
    if (conversion) return this.convert(source, conversion, depth);
    if (kindOf(source) === "instance") this.registry.observer.passedByReference?.(source);
    return source;
  }

  private convert(source: object, conversion: Conversion, depth: number): object {
    return conversion.copy(source, (value) => this.copy(value, depth));
  }

  /**
   * Generated copiers take over with literals. Had the earlier copies another hidden class, the next
   * function would have seen two for each shape, and V8 gives up on code that has seen more than four.
   * What `JSON.parse` makes has the hidden class of a literal.
   */
  private copyPlain(source: object, depth: number): object {
    const names = Object.keys(source);
    const count = ++this.plainObjects;
    const isEarly = count >= FIRST_AS_LITERAL && count <= LAST_AS_LITERAL && warmUp.mode !== "off";
    if (!isEarly || !fitsLiteral(names)) return this.copyFields(source, {}, depth, names);
    const target = JSON.parse(
      `{${names.map((name) => `${JSON.stringify(name)}:0`).join()}}`,
    ) as Fields;
    for (const name of names) target[name] = this.copy((source as Fields)[name], depth);
    return target;
  }

  private copyFields(
    source: object,
    target: object,
    depth: number,
    names = Object.keys(source),
  ): object {
    for (const name of names) {
      setField(target, name, this.copy((source as Fields)[name], depth));
    }
    return target;
  }

  private copyArray(source: unknown[], depth: number): object {
    const target = new Array<unknown>(source.length);
    if (isMatch(source)) return this.copyFields(source, target, depth);
    for (let index = 0; index < source.length; index++) {
      const element = source[index];
      if (element === undefined && !(index in source))
        return this.copyFromHole(source, target, index, depth);
      target[index] = this.copy(element, depth);
    }
    return target;
  }

  /** Finishes the copy of a sparse array, whose first hole is at `index`. */
  copyFromHole(source: unknown[], target: unknown[], index: number, depth: number): object {
    for (const name of Object.keys(source).slice(index)) {
      setField(target, name, this.copy(Reflect.get(source, name), depth));
    }
    return target;
  }

  private copyMap(source: Map<unknown, unknown>, depth: number): object {
    const target = new Map<unknown, unknown>();
    for (const [key, value] of Map.prototype.entries.call(source)) {
      target.set(this.copy(key, depth), this.copy(value, depth));
    }
    return target;
  }

  private copySet(source: Set<unknown>, depth: number): object {
    const target = new Set<unknown>();
    for (const member of Set.prototype.values.call(source)) target.add(this.copy(member, depth));
    return target;
  }

  private copyError(source: Error, depth: number): object {
    const unlisted = unlistedFieldsOf(source).map((name): [string, unknown] => [
      name,
      this.copy(Reflect.get(source, name), depth),
    ]);
    const target = errorWith(prototypeOf(source), unlisted);
    return this.copyFields(source, target, depth);
  }

  private copyInstance(source: object, depth: number): object {
    if (hasOnlyUnlistedFields(source)) {
      const problem = `${shownClassOf(source)}, which holds all its data in non-enumerable fields`;
      throw new Refusal(source, `is an instance of ${problem}. ${conversionAdvice(source)}.`);
    }
    const base = this.copyBase(source, depth);
    const prototype = prototypeOf(source);
    const target = base ? Object.setPrototypeOf(base, prototype) : Object.create(prototype);
    this.copyFields(source, target, depth);
    for (const symbol of Object.getOwnPropertySymbols(source)) {
      const isListed = Object.prototype.propertyIsEnumerable.call(source, symbol);
      const field: unknown = Reflect.get(source, symbol);
      defineField(target, symbol, isListed ? this.copy(field, depth) : field, isListed);
    }
    return target;
  }

  /** Copies what an instance holds because its class extends a built-in one. */
  private copyBase(source: object, depth: number): object | undefined {
    if (Array.isArray(source)) return new Array<unknown>(source.length);
    if (types.isMap(source)) return this.copyMap(source, depth);
    if (types.isSet(source)) return this.copySet(source, depth);
    if (types.isDate(source)) return new Date(source.getTime());
    return undefined;
  }
}
