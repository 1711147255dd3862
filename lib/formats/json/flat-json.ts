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
/** With more fields, or longer texts, `JSON.parse` is as quick. */
const MOST_FIELDS = 24;
const LONGEST_TEXT = 400;
const CHARACTERS_PER_FIELD = 24;

/** An object of the example. */
interface Form {
  readonly template: object;
  readonly names: readonly string[];
  /** What stands before each value, such as `,"id":`, as character codes. */
  readonly labels: readonly (readonly number[])[];
  /** By field, for those that hold objects. */
  readonly inner: readonly (Form | undefined)[];
}

function formOf(example: unknown): Form | undefined {
  if (typeof example !== "object" || example === null || Array.isArray(example)) return undefined;
  const names = Object.keys(example);
  if (names.length === 0 || names.includes("__proto__")) return undefined;
  const labels = names.map((name, index) =>
    `${index === 0 ? "{" : ","}${JSON.stringify(name)}:`
      .split("")
      .map((unit) => unit.charCodeAt(0)),
  );
  return { template: example, names, labels, inner: Object.values(example).map(formOf) };
}

const fieldsOf = (form: Form | undefined): number =>
  form?.inner.reduce((sum, inner) => sum + 1 + fieldsOf(inner), 0) ?? 0;

/**
 * Reads compact JSON objects that have the same fields as an example, and no arrays. For short values
 * it is quicker than `JSON.parse`, which looks up every name and every short string in a global table.
 */
export class FlatJsonReader {
  private at = 0;

  private constructor(
    private readonly form: Form,
    private readonly longestText: number,
  ) {}

  /** A reader of texts like this one, if it can read this one. It nests no deeper than this one. */
  static like(text: string): FlatJsonReader | undefined {
    if (text[0] !== "{" || text.length > LONGEST_TEXT) return undefined;
    const form = formOf(JSON.parse(text));
    const fields = fieldsOf(form);
    if (form === undefined || fields > MOST_FIELDS) return undefined;
    const reader = new FlatJsonReader(
      form,
      Math.min(LONGEST_TEXT, (fields + 1) * CHARACTERS_PER_FIELD),
    );
    return reader.read(text) && reader;
  }

  /** What `JSON.parse` gives, or `undefined` for any text that is not plainly of this form. */
  read(text: string): object | undefined {
    if (text.length > this.longestText) return undefined;
    const record = this.object(text, 0, this.form);
    return this.at === text.length ? record : undefined;
  }

  private object(text: string, from: number, form: Form): object | undefined {
    const { names, labels, inner } = form;
    const record: Record<string, unknown> = { ...form.template };
    let at = from;
    for (let field = 0; field < names.length; field++) {
      const label = labels[field];
      const start = at + label.length;
      if (start >= text.length) return undefined;
      for (let index = 0; index < label.length; index++) {
        if (text.charCodeAt(at + index) !== label[index]) return undefined;
      }
      const nested = inner[field];
      const value = nested ? this.object(text, start, nested) : this.value(text, start);
      if (value === undefined) return undefined;
      record[names[field]] = value;
      at = this.at;
    }
    this.at = at + 1;
    return at < text.length && text.charCodeAt(at) === CLOSING_BRACE ? record : undefined;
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
