import { hashNumber, hashText } from "../../util/collections/hash";
import { warmUpAt } from "../../util/warm-up";
import { isMatch, kindOf, type Fields } from "../kind";
import type { TypeRegistry } from "../type-registry";
import { keyText, partText } from "./key-text";

/** Equal to another by `===` exactly when the values that they stand for are equal as keys. */
type Part = string | number;

const MOST_PARTS = 6;
/** Begins a part that is the text of a value. A string that begins so is kept as its text too. */
const SPELT = "\0";

/**
 * Hashes and compares composite keys part by part, without spelling them out. It takes the keys
 * that have the form of the first: arrays of its length, or plain objects with its names. The parts
 * of all keys stand in one list, so a key adds no object for the collector to trace.
 *
 * Two keys match exactly when their `keyText` is the same, and their parts are read as that reads
 * them: once each, by index or by sorted name.
 */
export class TupleKeys {
  /** Of the key that was read last. */
  hash = 0;
  private readonly isOff = warmUpAt(1) === Infinity;
  /** The number of parts, or 0 until the form is known. */
  private width = 0;
  /** For objects, the first one's names in its own order, and sorted. */
  private names: readonly string[] | undefined = undefined;
  private sortedNames: readonly string[] = [];
  private readonly current: Part[] = [];
  /** `width` parts for each row. */
  readonly parts: Part[] = [];

  constructor(private readonly types: TypeRegistry | undefined) {}

  /** Makes this the current key. False, with no part read, if it has another form. */
  read(key: object): boolean {
    if (!this.hasForm(key) && !this.learn(key)) return false;
    const { current, width, names, sortedNames } = this;
    let hash = 0;
    for (let index = 0; index < width; index++) {
      const value = names ? (key as Fields)[sortedNames[index]] : (key as unknown[])[index];
      const part = standsForItself(value) ? value : SPELT + partText(value, key, this.types);
      current[index] = part;
      hash = (Math.imul(hash, 0x85ebca6b) + hashOf(part)) | 0;
    }
    this.hash = hash;
    return true;
  }

  /** Whether the current key is the one that was kept for this row. */
  isAt(row: number): boolean {
    const { current, parts, width } = this;
    for (let index = 0; index < width; index++) {
      if (parts[row * width + index] !== current[index]) return false;
    }
    return true;
  }

  keepAt(row: number): void {
    const { current, parts, width } = this;
    while (parts.length < row * width) parts.push(0);
    for (let index = 0; index < width; index++) parts[row * width + index] = current[index];
  }

  /** Whether `arrayAt` will give just this copy of the current key, which then need not be kept. */
  canRebuild(copy: object): boolean {
    const { current, width } = this;
    if (!Array.isArray(copy) || copy.length !== width || isMatch(copy)) return false;
    for (let index = 0; index < width; index++) {
      if (!Object.is(copy[index], current[index])) return false;
    }
    return true;
  }

  arrayAt(row: number): Part[] {
    return this.parts.slice(row * this.width, (row + 1) * this.width);
  }

  forget(row: number): void {
    for (let index = 0; index < this.width; index++) this.parts[row * this.width + index] = 0;
  }

  /** The `keyText` of the key that was kept for this row. */
  textAt(row: number): string {
    const { names, sortedNames, width } = this;
    let text = "";
    for (let index = 0; index < width; index++) {
      const part = this.parts[row * width + index];
      if (index > 0) text += ",";
      if (names) text += `${keyText(sortedNames[index])}:`;
      text += standsForItself(part) ? keyText(part) : (part as string).slice(SPELT.length);
    }
    return names ? `{${text}}` : `[${text}]`;
  }

  private hasForm(key: object): boolean {
    const { names, width } = this;
    if (width === 0) return false;
    if (!names) return kindOf(key) === "array" && (key as unknown[]).length === width;
    if (kindOf(key) !== "object") return false;
    const own = Object.keys(key);
    if (own.length !== width) return false;
    for (let index = 0; index < width; index++) {
      if (own[index] !== names[index] && !names.includes(own[index])) return false;
    }
    return true;
  }

  private learn(key: object): boolean {
    if (this.width > 0 || this.isOff) return false;
    const kind = kindOf(key);
    const names = kind === "object" ? Object.keys(key) : undefined;
    const width = kind === "array" ? (key as unknown[]).length : (names?.length ?? 0);
    if (width === 0 || width > MOST_PARTS) return false;
    this.width = width;
    this.names = names;
    this.sortedNames = [...(names ?? [])].sort();
    return true;
  }
}

/** The hash of a string or a number, for a table in memory. */
export const hashOf = (part: Part): number =>
  typeof part === "string" ? hashText(part) : hashNumber(part);

function standsForItself(value: unknown): value is Part {
  if (typeof value === "number") return !Number.isNaN(value);
  return typeof value === "string" && (value === "" || value[0] !== SPELT);
}
