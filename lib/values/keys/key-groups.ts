import type { TypeRegistry } from "../type-registry";
import { keyText } from "./key-text";

/** The number of groups that keyed state is cut into, and so the highest parallelism. */
export const KEY_GROUPS = 128;

/**
 * The group of a key, from 0 to `groups - 1`. Equal keys share a group. Checkpoints are laid out
 * by group, so the result must never change.
 */
export function keyGroupOf(key: unknown, groups: number, types?: TypeRegistry): number {
  return (mix(hashOf(key, types)) >>> 1) % groups;
}

function hashOf(key: unknown, types: TypeRegistry | undefined): number {
  if (typeof key === "string") return hashText(key);
  if (!Number.isSafeInteger(key)) return hashText(keyText(key, types));
  const integer = key as number;
  return integer ^ Math.imul(Math.floor(integer / 2 ** 32), 0x9e3779b1);
}

/** FNV-1a over UTF-16 code units. */
function hashText(text: string): number {
  let hash = 0x811c9dc5 | 0;
  for (let index = 0; index < text.length; index++) {
    hash = Math.imul(hash ^ text.charCodeAt(index), 0x01000193);
  }
  return hash;
}

/** MurmurHash3's finalizer, which lets every bit of the input reach the low bits. */
function mix(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
