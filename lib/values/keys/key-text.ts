import { types as nativeTypes } from "node:util";
import { describe } from "../../util/describe";
import { bytesOf, type Binary } from "../binary";
import { conversionAdvice } from "../class-advice";
import { hiddenDataIn, symbolDataOf } from "../hidden-state";
import { classNameOf, fieldNamesOf, kindOf, type Fields } from "../kind";
import { descend, explain, Refusal, type Walk } from "../refusal";
import type { TypeRegistry } from "../type-registry";

const REMEDY = "Use a string, a number, or an array or object of such values.";

/** Without a registry, every instance is compared by its fields. */
type Types = TypeRegistry | undefined;

const keyWalk = (types: Types): Walk => ({
  action: "compare a key by value",
  rootName: "key",
  enters: (part) =>
    kindOf(part) !== "instance" || (!types?.conversionOf(part) && hiddenDataIn(part) === undefined),
});

/**
 * A text that is the same for two keys exactly when they are equal. As in a `Map`, 0 equals -0
 * and NaN equals itself. Key groups are hashed from this text, so it must never change.
 */
export function keyText(key: unknown, types?: TypeRegistry): string {
  try {
    return textOf(key, 0, types);
  } catch (thrown) {
    throw explain(thrown, key, keyWalk(types));
  }
}

/** What stands in the `keyText` of an array or object for one of its items or fields. */
export function partText(part: unknown, key: object, types: Types): string {
  try {
    return textOf(part, descend(key, 0), types);
  } catch (thrown) {
    throw explain(thrown, key, keyWalk(types));
  }
}

function textOf(key: unknown, depth: number, types: Types): string {
  // A string's length says where it ends, which is cheaper than escaping its content.
  if (typeof key === "string") return `${key.length}"${key}`;
  if (typeof key === "number") return `${key}`;
  if (typeof key === "object" && key !== null) return objectText(key, descend(key, depth), types);
  if (typeof key === "bigint") return `${key}n`;
  if (typeof key !== "function" && typeof key !== "symbol") return String(key);
  throw new Refusal(key, `is a ${typeof key}, ${describe(key)}. ${REMEDY}`);
}

function objectText(key: object, depth: number, types: Types): string {
  switch (kindOf(key)) {
    case "array":
      return arrayText(key as unknown[], depth, types);
    case "object":
      return fieldsText(key, depth, types);
    case "regexp":
      return `RegExp(${textOf(String(key), depth, types)})`;
    case "boxed":
      return `Object(${textOf(key.valueOf(), depth, types)})`;
    case "binary":
      return `${classNameOf(key)}(${bytesOf(key as Binary).toString("base64")})`;
    case "error": {
      const { name, message } = key as Error;
      return (
        convertedText(key, depth, types) ??
        `Error${fieldsText({ ...key, name, message }, depth, types)}`
      );
    }
    case "instance":
      return convertedText(key, depth, types) ?? instanceText(key, depth, types);
    default:
      return builtInText(key, depth, types);
  }
}

function arrayText(key: readonly unknown[], depth: number, types: Types): string {
  let text = "[";
  for (let index = 0; index < key.length; index++) {
    text += index === 0 ? textOf(key[index], depth, types) : `,${textOf(key[index], depth, types)}`;
  }
  return `${text}]`;
}

function fieldsText(key: object, depth: number, types: Types, names = Object.keys(key)): string {
  sorted(names);
  let text = "{";
  for (let index = 0; index < names.length; index++) {
    const name = names[index];
    if (index > 0) text += ",";
    text += `${name.length}"${name}:${textOf((key as Fields)[name], depth, types)}`;
  }
  return `${text}}`;
}

/** What a key holds by being a `Date`, `Map` or `Set`, or an instance of a subclass. */
function builtInText(key: object, depth: number, types: Types): string {
  if (nativeTypes.isDate(key)) return `Date(${key.getTime()})`;
  const members: string[] = [];
  if (nativeTypes.isMap(key)) {
    for (const [name, value] of key)
      members.push(`${textOf(name, depth, types)}:${textOf(value, depth, types)}`);
    return `Map(${members.sort().join()})`;
  }
  if (!nativeTypes.isSet(key)) return "";
  for (const member of key) members.push(textOf(member, depth, types));
  return `Set(${members.sort().join()})`;
}

function convertedText(key: object, depth: number, types: Types): string | undefined {
  const conversion = types?.conversionOf(key);
  return conversion?.walk(
    key,
    (value) => `new ${textOf(conversion.name, depth, types)}(${textOf(value, depth, types)})`,
  );
}

function instanceText(key: object, depth: number, types: Types): string {
  const name = classNameOf(key);
  const hidden = hiddenDataIn(key);
  if (hidden !== undefined) {
    const problem = `is an instance of ${describe(name)}, which holds ${hidden}`;
    throw new Refusal(key, `${problem}. ${REMEDY} Or keep the class. ${conversionAdvice(key)}.`);
  }
  types?.observer.comparedByFields?.(key);
  let text = fieldsText(key, depth, types, fieldNamesOf(key)) + builtInText(key, depth, types);
  for (const symbol of symbolDataOf(key)) {
    text += `@${textOf(String(symbol), depth, types)}:${textOf(Reflect.get(key, symbol), depth, types)}`;
  }
  return `new ${textOf(name, depth, types)}${text}`;
}

/** Sorts in place. For a few names, insertion is several times faster than `Array.sort`. */
function sorted(names: string[]): string[] {
  if (names.length > 8) return names.sort();
  for (let next = 1; next < names.length; next++) {
    const name = names[next];
    let place = next;
    for (; place > 0 && names[place - 1] > name; place--) names[place] = names[place - 1];
    names[place] = name;
  }
  return names;
}
