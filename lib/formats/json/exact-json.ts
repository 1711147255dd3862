import { describe } from "../../util/describe";
import { warmUpAt } from "../../util/warm-up";
import { FlatJsonReader } from "./flat-json";

export interface ExactJsonOptions {
  readonly largeIntegers?: "refuse" | "bigint" | "string" | "round" | undefined;
  readonly maxDepth?: number | undefined;
}

const DEFAULT_MAX_DEPTH = 1000;
/** A longer text is scanned before it is parsed, since deep nesting takes much memory. */
const SHORT_TEXT = 64 * 1024;
/** How deep the quick check recurses. */
const QUICK_DEPTH = 64;
const MISSES_PER_EXAMPLE = 200;

/** `JSON.parse` that rounds no integer unasked, and limits nesting. */
export function exactJsonParser(options: ExactJsonOptions): (text: string) => unknown {
  const { largeIntegers = "refuse", maxDepth = DEFAULT_MAX_DEPTH } = options;
  const quickDepth = Math.min(maxDepth, QUICK_DEPTH);

  function parseWithCare(text: string): unknown {
    const spans = findLargeNumbers(text, maxDepth);
    const value: unknown = JSON.parse(text);
    if (spans.length === 0 || largeIntegers === "round") return value;
    const literals = spans.map(([start, end]) => text.slice(start, end));
    const endless = literals.find((literal) => !INTEGER.test(literal));
    if (endless !== undefined) {
      throw new RangeError(`${describe(endless)} is beyond the range of a number.`);
    }
    if (largeIntegers === "refuse") {
      // One that prints as it was written is how JavaScript itself writes a large number.
      const rounded = literals.find((literal) => String(Number(literal)) !== literal);
      if (rounded === undefined) return value;
      throw new RangeError(
        `The integer ${describe(rounded)} is too large for a number, and would be rounded. ` +
          `Pass { largeIntegers: "bigint" }, or "string" or "round".`,
      );
    }
    const quoted: unknown = JSON.parse(quoteSpans(text, spans));
    return largeIntegers === "string" ? quoted : withBigInts(value, quoted);
  }

  function parseAny(text: string): unknown {
    if (text.length > SHORT_TEXT) return parseWithCare(text);
    const value: unknown = JSON.parse(text);
    return isUnremarkable(value, quickDepth) ? value : parseWithCare(text);
  }

  const missesPerExample = warmUpAt(MISSES_PER_EXAMPLE);
  let flat: FlatJsonReader | undefined;
  let misses = 0;
  let hits = 0;
  return (text) => {
    const record = flat?.read(text);
    if (record !== undefined) {
      hits++;
      return record;
    }
    const value = parseAny(text);
    if (++misses % missesPerExample !== 0) return value;
    // A reader that mostly misses is dropped for a round, and then another line is the example.
    if (flat === undefined) flat = FlatJsonReader.like(text);
    else if (hits < missesPerExample) flat = undefined;
    hits = 0;
    return value;
  };
}

/** Whether the value is shallow and all its numbers are small: far cheaper than a look at the text. */
function isUnremarkable(value: unknown, depth: number): boolean {
  if (typeof value === "number") return Math.abs(value) <= Number.MAX_SAFE_INTEGER;
  return typeof value !== "object" || value === null || isUnremarkableInside(value, depth);
}

function isUnremarkableInside(value: object, depth: number): boolean {
  if (depth === 0) return false;
  if (Array.isArray(value)) {
    for (const item of value) if (!isUnremarkable(item, depth - 1)) return false;
    return true;
  }
  for (const name in value) {
    if (!isUnremarkable((value as Record<string, unknown>)[name], depth - 1)) return false;
  }
  return true;
}

type Span = readonly [start: number, end: number];

const INTEGER = /^-?\d+$/;
const NUMBER = /[-+.\deE]+/y;

/** Finds the unsafe integers and the numbers that overflow. Throws if the nesting is too deep. */
function findLargeNumbers(text: string, maxDepth: number): Span[] {
  const spans: Span[] = [];
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') {
      for (at++; at < text.length && text[at] !== '"'; at++) if (text[at] === "\\") at++;
    } else if (character === "]" || character === "}") {
      depth--;
    } else if (character === "[" || character === "{") {
      if (++depth <= maxDepth) continue;
      throw new RangeError(
        `The value nests deeper than ${maxDepth} levels. If that is right, raise maxDepth.`,
      );
    } else if (character === "-" || (character >= "0" && character <= "9")) {
      NUMBER.lastIndex = at;
      const [literal] = NUMBER.exec(text)!;
      const size = Math.abs(Number(literal));
      if (size === Infinity || (size > Number.MAX_SAFE_INTEGER && INTEGER.test(literal))) {
        spans.push([at, at + literal.length]);
      }
      at += literal.length - 1;
    }
  }
  return spans;
}

function quoteSpans(text: string, spans: readonly Span[]): string {
  let quoted = "";
  let done = 0;
  for (const [start, end] of spans) {
    quoted += `${text.slice(done, start)}"${text.slice(start, end)}"`;
    done = end;
  }
  return quoted + text.slice(done);
}

/** Puts a bigint wherever `plain` has a number and `quoted` has its digits. */
function withBigInts(plain: unknown, quoted: unknown): unknown {
  if (typeof plain === "number" && typeof quoted === "string") return BigInt(quoted);
  if (typeof plain !== "object" || plain === null) return plain;
  const [target, digits] = [plain, quoted] as Record<string, unknown>[];
  for (const name of Object.keys(target)) target[name] = withBigInts(target[name], digits[name]);
  return target;
}
