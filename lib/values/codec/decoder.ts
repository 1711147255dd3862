import { describe } from "../../util/describe";
import { binaryFrom } from "../binary";
import { errorPrototypeNamed, errorWith } from "../errors";
import { setField, type Fields } from "../kind";
import type { TypeRegistry } from "../type-registry";
import type { Tagged } from "./codec";

/** Undoes the `Encoder`, in place, on what `JSON.parse` returned. */
export class Decoder {
  constructor(private readonly registry: TypeRegistry) {}

  fromJson(json: unknown): unknown {
    if (typeof json !== "object" || json === null) return json;
    if (Array.isArray(json)) {
      for (let index = 0; index < json.length; index++) {
        if (typeof json[index] === "object") json[index] = this.fromJson(json[index]);
      }
      return json;
    }
    const fields = json as Fields;
    if (fields.$ !== undefined) return this.untag(json as Tagged);
    for (const name of Object.keys(fields)) {
      // The property is already its own, so `__proto__` is only a name.
      if (typeof fields[name] === "object") fields[name] = this.fromJson(fields[name]);
    }
    return fields;
  }

  private untag(tagged: Tagged): unknown {
    switch (tagged.$) {
      case "undefined":
        return undefined;
      case "number":
        return Number(tagged.v);
      case "bigint":
        return BigInt(tagged.v);
      case "boxed":
        return Object(this.fromJson(tagged.v));
      case "object":
        return Object.fromEntries(this.fromJson(tagged.v) as typeof tagged.v);
      case "dictionary":
        return this.fill(Object.create(null), tagged.v);
      case "Array":
        return this.fill(new Array<unknown>(tagged.length), tagged.v);
      case "Map":
        return new Map(this.fromJson(tagged.v) as typeof tagged.v);
      case "Set":
        return new Set(this.fromJson(tagged.v) as typeof tagged.v);
      case "Date":
        return new Date(tagged.v ?? NaN);
      case "RegExp":
        return Object.assign(new RegExp(tagged.v, tagged.flags), { lastIndex: tagged.lastIndex });
      case "bytes":
        return binaryFrom(tagged.type, Buffer.from(tagged.v, "base64")) ?? unknownForm(tagged.type);
      case "Error":
        return this.error(tagged);
      case "instance":
        return this.instance(tagged);
      case "converted":
        return this.registry.conversionNamed(tagged.class).rebuild(this.fromJson(tagged.v));
      default:
        return unknownForm((tagged as Fields).$);
    }
  }

  private error(tagged: Tagged & { $: "Error" }): object {
    const error = errorWith(
      tagged.class === undefined
        ? errorPrototypeNamed(tagged.type)
        : this.registry.prototypeNamed(tagged.class),
      Object.entries(this.fromJson(tagged.unlisted) as Fields),
    );
    return this.fill(error, tagged.v);
  }

  private instance(tagged: Tagged & { $: "instance" }): object {
    const prototype = this.registry.prototypeNamed(tagged.class);
    const blank: object = tagged.base
      ? Object.setPrototypeOf(this.untag(tagged.base), prototype)
      : Object.create(prototype);
    if (tagged.ownConstructor)
      setField(blank, "constructor", this.registry.classNamed(tagged.class));
    return this.fill(blank, tagged.v);
  }

  private fill(target: object, json: unknown): object {
    const fields = this.fromJson(json) as Fields;
    for (const name of Object.keys(fields)) setField(target, name, fields[name]);
    return target;
  }
}

function unknownForm(name: unknown): never {
  throw new TypeError(
    `A stored value has the unknown type ${describe(name)}. ` +
      `It is damaged, or was written by a later version of Distributary or Node.js.`,
  );
}
