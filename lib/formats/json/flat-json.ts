import { detached } from "../../util/detached";

const QUOTE = 34;
const BACKSLASH = 92;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;
const NINE = 57;
const CLOSING_BRACE = 125;
/** Whole numbers of this many digits are exact. So is one divided by a power of ten, to the last bit. */
const MOST_DIGITS = 15;
const POWERS_OF_TEN = Array.from({ length: MOST_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
const WORDS = [true, false, null].map((value) => ({ text: String(value), value }));
/** With more, `JSON.parse` is as quick. */
const MOST_FIELDS = 24;
const LONGEST_TEXT = 400;

/**
 * Reads compact JSON objects that have the same flat fields as an example. It takes less than half
 * the time of `JSON.parse`, which looks up every name and every short string in a global table.
 */
export class FlatJsonReader {
  private readonly names: readonly string[];
  /** What stands before each value, such as `,"id":`, as character codes. */
  private readonly labels: readonly (readonly number[])[];
  private at = 0;

  private constructor(private readonly template: object) {
    this.names = Object.keys(template);
    this.labels = this.names.map((name, index) =>
      `${index === 0 ? "{" : ","}${JSON.stringify(name)}:`
        .split("")
        .map((unit) => unit.charCodeAt(0)),
    );
  }

  /** A reader of texts like this one, if it can read this one. */
  static like(text: string): FlatJsonReader | undefined {
    if (text[0] !== "{" || text.length > LONGEST_TEXT) return undefined;
    const example = JSON.parse(text) as object;
    if (Object.keys(example).length > MOST_FIELDS || Object.hasOwn(example, "__proto__"))
      return undefined;
    const reader = new FlatJsonReader(example);
    return reader.read(text) && reader;
  }

  /** What `JSON.parse` gives, or `undefined` for any text that is not plainly of this form. */
  read(text: string): object | undefined {
    if (text.length > LONGEST_TEXT) return undefined;
    const { names, labels } = this;
    const record: Record<string, unknown> = { ...this.template };
    this.at = 0;
    for (let field = 0; field < names.length; field++) {
      const label = labels[field];
      const { at } = this;
      if (at + label.length >= text.length) return undefined;
      for (let index = 0; index < label.length; index++) {
        if (text.charCodeAt(at + index) !== label[index]) return undefined;
      }
      const value = this.value(text, at + label.length);
      if (value === undefined) return undefined;
      record[names[field]] = value;
    }
    return this.at === text.length - 1 && text.charCodeAt(this.at) === CLOSING_BRACE
      ? record
      : undefined;
  }

  private value(text: string, start: number): unknown {
    const first = text.charCodeAt(start);
    if (first === QUOTE) return this.string(text, start + 1);
    if (first <= NINE) return this.number(text, start);
    const word = WORDS.find((candidate) => text.startsWith(candidate.text, start));
    this.at = start + (word?.text.length ?? 0);
    return word?.value;
  }

  private string(text: string, start: number): string | undefined {
    for (let end = start; end < text.length; end++) {
      const code = text.charCodeAt(end);
      if (code === BACKSLASH || code < 32) break;
      if (code !== QUOTE) continue;
      this.at = end + 1;
      return detached(text.slice(start, end));
    }
    return undefined;
  }

  private number(text: string, start: number): number | undefined {
    const isNegative = text.charCodeAt(start) === MINUS;
    const first = isNegative ? start + 1 : start;
    let digits = 0;
    let point = -1;
    let end = first;
    for (; end < text.length; end++) {
      const code = text.charCodeAt(end);
      if (code >= ZERO && code <= NINE) digits = digits * 10 + (code - ZERO);
      else if (code === POINT && point < 0) point = end;
      else break;
    }
    const wholeLength = (point < 0 ? end : point) - first;
    const decimals = point < 0 ? 0 : end - point - 1;
    if (wholeLength === 0 || (point >= 0 && decimals === 0) || wholeLength + decimals > MOST_DIGITS)
      return undefined;
    if (wholeLength > 1 && text.charCodeAt(first) === ZERO) return undefined;
    this.at = end;
    const size = digits / POWERS_OF_TEN[decimals];
    return isNegative ? -size : size;
  }
}
