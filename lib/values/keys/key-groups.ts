import { kindOf } from "../kind";
import type { TypeRegistry } from "../type-registry";
import { keyText, partText } from "./key-text";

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
  if (Array.isArray(key) && kindOf(key) === "array") return hashTuple(key, types);
  if (!Number.isSafeInteger(key)) return hashText(keyText(key, types));
  const integer = key as number;
  return integer ^ Math.imul(Math.floor(integer / 2 ** 32), 0x9e3779b1);
}

/** FNV-1a over UTF-16 code units. */
const EMPTY_HASH = 0x811c9dc5 | 0;
const hashUnit = (unit: number, hash: number): number => Math.imul(hash ^ unit, 0x01000193);

function hashText(text: string, hash = EMPTY_HASH): number {
  for (let index = 0; index < text.length; index++) hash = hashUnit(text.charCodeAt(index), hash);
  return hash;
}

const [OPEN, CLOSE, COMMA, QUOTE, ZERO] = Array.from('[],"0', (mark) => mark.charCodeAt(0));

/** The hash of its `keyText`. Each record of a shuffle comes here, so that text is not built. */
function hashTuple(key: readonly unknown[], types: TypeRegistry | undefined): number {
  let hash = hashUnit(OPEN, EMPTY_HASH);
  for (let index = 0; index < key.length; index++) {
    const part = key[index];
    if (index > 0) hash = hashUnit(COMMA, hash);
    if (typeof part === "string")
      hash = hashText(part, hashUnit(QUOTE, hashDigits(part.length, hash)));
    else if (typeof part === "number" && (part & 0x7fffffff) === part)
      hash = hashDigits(part | 0, hash);
    else hash = hashText(partText(part, key, types), hash);
  }
  return hashUnit(CLOSE, hash);
}

function hashDigits(natural: number, hash: number): number {
  return hashUnit(
    ZERO + (natural % 10),
    natural < 10 ? hash : hashDigits((natural / 10) | 0, hash),
  );
}

/** MurmurHash3's finalizer, which lets every bit of the input reach the low bits. */
function mix(hash: number): number {
  hash = Math.imul(hash ^ (hash >>> 16), 0x85ebca6b);
  hash = Math.imul(hash ^ (hash >>> 13), 0xc2b2ae35);
  return hash ^ (hash >>> 16);
}
