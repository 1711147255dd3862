import { types } from "node:util";
import { describe } from "../../util/describe";
import { bytesOf, type Binary } from "../binary";
import { hiddenStateOf } from "../hidden-state";
import { classNameOf, kindOf, prototypeOf, type Fields } from "../kind";
import { descend, explain, Refusal, type Walk } from "../refusal";

const REMEDY = "Use a string, a number, or an array or object of such values.";

const KEY_WALK: Walk = {
  action: "compare a key by value",
  rootName: "key",
  enters: (part) => hiddenStateIn(part) === undefined,
};

/**
 * A text that is the same for two keys exactly when they are equal. As in a `Map`, 0 equals -0
 * and NaN equals itself. Key groups are hashed from this text, so it must never change.
 */
export function keyText(key: unknown): string {
  try {
    return textOf(key, 0);
  } catch (thrown) {
    throw explain(thrown, key, KEY_WALK);
  }
}

function textOf(key: unknown, depth: number): string {
  // A string's length says where it ends, which is cheaper than escaping its content.
  if (typeof key === "string") return `${key.length}"${key}`;
  if (typeof key === "number") return `${key}`;
  if (typeof key === "object" && key !== null) return objectText(key, descend(key, depth));
  if (typeof key === "bigint") return `${key}n`;
  if (typeof key !== "function" && typeof key !== "symbol") return String(key);
  throw new Refusal(key, `is a ${typeof key}, ${describe(key)}. ${REMEDY}`);
}

function objectText(key: object, depth: number): string {
  switch (kindOf(key)) {
    case "array":
      return arrayText(key as unknown[], depth);
    case "object":
      return fieldsText(key, depth);
    case "regexp":
      return `RegExp(${textOf(String(key), depth)})`;
    case "boxed":
      return `Object(${textOf(key.valueOf(), depth)})`;
    case "binary":
      return `${classNameOf(key)}(${bytesOf(key as Binary).toString("base64")})`;
    case "error": {
      const { name, message } = key as Error;
      return `Error${fieldsText({ ...key, name, message }, depth)}`;
    }
    case "instance":
      return instanceText(key, depth);
    default:
      return builtInText(key, depth);
  }
}

function arrayText(key: readonly unknown[], depth: number): string {
  let text = "[";
  for (let index = 0; index < key.length; index++) {
    text += index === 0 ? textOf(key[index], depth) : `,${textOf(key[index], depth)}`;
  }
  return `${text}]`;
}

function fieldsText(key: object, depth: number): string {
  const names = sorted(Object.keys(key));
  let text = "{";
  for (let index = 0; index < names.length; index++) {
    const name = names[index];
    if (index > 0) text += ",";
    text += `${name.length}"${name}:${textOf((key as Fields)[name], depth)}`;
  }
  return `${text}}`;
}

/** What a key holds by being a `Date`, `Map` or `Set`, or an instance of a subclass. */
function builtInText(key: object, depth: number): string {
  if (types.isDate(key)) return `Date(${key.getTime()})`;
  const members: string[] = [];
  if (types.isMap(key)) {
    for (const [name, value] of key) members.push(`${textOf(name, depth)}:${textOf(value, depth)}`);
    return `Map(${members.sort().join()})`;
  }
  if (!types.isSet(key)) return "";
  for (const member of key) members.push(textOf(member, depth));
  return `Set(${members.sort().join()})`;
}

function instanceText(key: object, depth: number): string {
  const name = classNameOf(key);
  const hidden = hiddenStateIn(key);
  if (hidden !== undefined) {
    throw new Refusal(key, `is an instance of ${describe(name)}, which holds ${hidden}. ${REMEDY}`);
  }
  return `new ${textOf(name, depth)}${fieldsText(key, depth)}${builtInText(key, depth)}`;
}

function hiddenStateIn(key: object): string | undefined {
  if (kindOf(key) !== "instance") return undefined;
  const hidden = hiddenStateOf(prototypeOf(key)!);
  if (hidden !== undefined) return hidden;
  return Object.getOwnPropertySymbols(key).length > 0 && Object.keys(key).length === 0
    ? "all its data under symbols"
    : undefined;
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
