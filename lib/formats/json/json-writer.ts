const [QUOTE, BACKSLASH, COMMA, COLON, MINUS, ZERO] = Buffer.from('"\\,:-0');
const [OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from("[]{}");
/** The most that UTF-8 takes for one unit of a string. */
const BYTES_PER_UNIT = 3;
/** A longer string is quicker to check with a pattern and to copy natively. */
const LONGEST_LOOPED = 96;
// eslint-disable-next-line no-control-regex -- JSON escapes these
const MAY_NEED_ESCAPES = /["\\\x00-\x1f\ud800-\udfff]/;
/** Anything deeper, as a cycle is, is left to `JSON.stringify`. */
const DEEPEST = 32;
const BILLION = 1e9;

/**
 * Writes the UTF-8 of what `JSON.stringify` gives, without making the string, and calls getters and
 * `toJSON` as that does. Plain objects, arrays, strings and numbers are its own work. It hands any
 * other part to `JSON.stringify`, and reads nothing twice.
 */
export class JsonWriter {
  /** Replaced by a larger one when it is full. */
  bytes: Buffer;
  /** Where the next byte goes. */
  end = 0;

  constructor(capacity: number) {
    this.bytes = Buffer.allocUnsafe(capacity);
  }

  /** False, with nothing written, for a value that JSON leaves out. */
  value(value: unknown, name: string | number = "", depth = 0): boolean {
    if (typeof value === "string") this.string(value);
    else if (typeof value === "number") this.number(value);
    else if (value === undefined) return false;
    else if (value === null || typeof value === "boolean") this.ascii(String(value));
    else if (typeof value !== "object" || depth === DEEPEST || "toJSON" in value)
      return this.other(value, name);
    else if (Array.isArray(value)) this.array(value, depth + 1);
    else if (Object.getPrototypeOf(value) === Object.prototype) this.object(value, depth + 1);
    else return this.other(value, name);
    return true;
  }

  byte(code: number): void {
    this.reserve(1)[this.end++] = code;
  }

  text(text: string): void {
    this.end += this.reserve(text.length * BYTES_PER_UNIT).write(text, this.end);
  }

  private object(object: object, depth: number): void {
    let opener = OPEN_OBJECT;
    for (const name in object) {
      if (!Object.prototype.hasOwnProperty.call(object, name)) continue;
      const field = (object as Record<string, unknown>)[name];
      const start = this.end;
      this.byte(opener);
      this.string(name);
      this.byte(COLON);
      if (this.value(field, name, depth)) opener = COMMA;
      else this.end = start;
    }
    if (opener === OPEN_OBJECT) this.byte(OPEN_OBJECT);
    this.byte(CLOSE_OBJECT);
  }

  private array(array: readonly unknown[], depth: number): void {
    this.byte(OPEN_ARRAY);
    for (let index = 0, { length } = array; index < length; index++) {
      if (index > 0) this.byte(COMMA);
      if (!this.value(array[index], index, depth)) this.ascii("null");
    }
    this.byte(CLOSE_ARRAY);
  }

  private other(value: NonNullable<unknown>, name: string | number): boolean {
    const { toJSON } = (typeof value === "symbol" ? {} : value) as { toJSON?: unknown };
    const result: unknown = typeof toJSON === "function" ? toJSON.call(value, String(name)) : value;
    if (typeof result === "string") return this.value(result);
    // What one `toJSON` returns is not asked for another.
    const text = JSON.stringify({ toJSON: () => result }) as string | undefined;
    if (text !== undefined) this.text(text);
    return text !== undefined;
  }

  private string(text: string): void {
    const { length } = text;
    if (length > LONGEST_LOOPED) return this.longString(text);
    const bytes = this.reserve(length * BYTES_PER_UNIT + 2);
    let { end } = this;
    bytes[end++] = QUOTE;
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index);
      if (code < 0x80) {
        if (code < 0x20 || code === QUOTE || code === BACKSLASH) return this.longString(text);
        bytes[end++] = code;
        continue;
      }
      if (code >= 0xd800) return this.longString(text);
      if (code < 0x800) bytes[end++] = 0xc0 | (code >> 6);
      else {
        bytes[end++] = 0xe0 | (code >> 12);
        bytes[end++] = 0x80 | ((code >> 6) & 0x3f);
      }
      bytes[end++] = 0x80 | (code & 0x3f);
    }
    bytes[end++] = QUOTE;
    this.end = end;
  }

  private longString(text: string): void {
    if (MAY_NEED_ESCAPES.test(text)) return this.text(JSON.stringify(text));
    this.byte(QUOTE);
    this.text(text);
    this.byte(QUOTE);
  }

  private number(number: number): void {
    if (!Number.isSafeInteger(number))
      return this.ascii(Number.isFinite(number) ? String(number) : "null");
    if (number < 0) this.byte(MINUS);
    const size = Math.abs(number);
    if (size < BILLION) return this.digits(size | 0, 1);
    const billions = Math.floor(size / BILLION);
    this.digits(billions | 0, 1);
    this.digits((size - billions * BILLION) | 0, 9);
  }

  /** Of a whole number below a billion, with zeros before it to make up `fewest`. */
  private digits(whole: number, fewest: number): void {
    let count = 1;
    for (let limit = 10; limit <= whole; limit *= 10) count++;
    count = Math.max(count, fewest);
    const bytes = this.reserve(count);
    const { end } = this;
    for (let at = end + count - 1, rest = whole; at >= end; at--) {
      const tens = (rest / 10) | 0;
      bytes[at] = ZERO + rest - tens * 10;
      rest = tens;
    }
    this.end = end + count;
  }

  private ascii(text: string): void {
    const bytes = this.reserve(text.length);
    for (let index = 0; index < text.length; index++) bytes[this.end++] = text.charCodeAt(index);
  }

  private reserve(count: number): Buffer {
    return this.end + count <= this.bytes.length ? this.bytes : this.grow(count);
  }

  private grow(count: number): Buffer {
    const larger = Buffer.allocUnsafe(2 * this.end + count);
    this.bytes.copy(larger, 0, 0, this.end);
    return (this.bytes = larger);
  }
}
