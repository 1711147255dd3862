// The keys of the store are ASCII, and sort as what they stand for does.
import { keyText } from "../../values/keys/key-text";
import type { TypeRegistry } from "../../values/type-registry";

/** Sorts after every key. */
export const END = "\x7f";
/** Ends a key's text where more follows. It sorts before anything in that text. */
export const SEPARATOR = "\x01";

const UNSAFE = /[^ -}]/;
const EACH_UNSAFE = new RegExp(UNSAFE, "g");

const escape = (unit: string): string =>
  (unit < " " ? "\x1f" : "~") + unit.charCodeAt(0).toString(16).padStart(4, "0");

/** The same for two keys exactly when they are equal, and in the order of their `keyText`. */
export function storeKeyOf(key: unknown, types: TypeRegistry): string {
  return storeKeyFor(keyText(key, types));
}

export function storeKeyFor(text: string): string {
  return UNSAFE.test(text) ? text.replace(EACH_UNSAFE, escape) : text;
}

const bytes = Buffer.alloc(8);

/** Sixteen characters. */
export function sortable(number: number): string {
  bytes.writeDoubleBE(number + 0);
  if (number < 0) for (let index = 0; index < bytes.length; index++) bytes[index] ^= 0xff;
  else bytes[0] ^= 0x80;
  return bytes.toString("hex");
}

/** The number with which a text starts. */
export function fromSortable(text: string): number {
  bytes.write(text, "hex");
  if (bytes[0] < 0x80) for (let index = 0; index < bytes.length; index++) bytes[index] ^= 0xff;
  else bytes[0] ^= 0x80;
  return bytes.readDoubleBE();
}

/** The parts before and after the first tab. */
export function atTab(text: string): [string, string] {
  const tab = text.indexOf("\t");
  return [text.slice(0, tab), text.slice(tab + 1)];
}
