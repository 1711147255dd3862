// Numbers are little-endian, here and in the Java half.

/** Appends fields to a buffer that grows as needed. */
export class ByteWriter {
  /** How many bytes are written. Lowering it takes them back. */
  length = 0;
  private buffer = Buffer.allocUnsafe(256);
  private view = viewOf(this.buffer);
  private capacity = this.buffer.length;

  uint8(value: number): void {
    this.setUint8(this.reserve(1), value);
  }

  setUint8(at: number, value: number): void {
    this.view.setUint8(at, value);
  }

  int16(value: number): void {
    this.uint16(value);
  }

  uint16(value: number): void {
    this.setUint16(this.reserve(2), value);
  }

  setUint16(at: number, value: number): void {
    this.view.setUint16(at, value, true);
  }

  int32(value: number): void {
    this.setInt32(this.reserve(4), value);
  }

  setInt32(at: number, value: number): void {
    this.view.setInt32(at, value, true);
  }

  float64(value: number): void {
    const at = this.reserve(8);
    this.view.setFloat64(at, value, true);
  }

  /** These write a byte and then a number, with one check for room. */
  taggedUint8(tag: number, value: number): void {
    const at = this.reserve(2);
    this.view.setUint16(at, tag | (value << 8), true);
  }

  taggedInt16(tag: number, value: number): void {
    const at = this.reserve(3);
    const { view } = this;
    view.setUint8(at, tag);
    view.setUint16(at + 1, value, true);
  }

  taggedInt32(tag: number, value: number): void {
    const at = this.reserve(5);
    const { view } = this;
    view.setUint8(at, tag);
    view.setInt32(at + 1, value, true);
  }

  taggedFloat64(tag: number, value: number): void {
    const at = this.reserve(9);
    const { view } = this;
    view.setUint8(at, tag);
    view.setFloat64(at + 1, value, true);
  }

  /** A length and UTF-8, as the Java half reads it. A lone surrogate is replaced. */
  utf8(text: string): void {
    this.encoded(text, false);
  }

  /** Keeps any string exactly: one that UTF-8 cannot hold goes as UTF-16, behind a mark. */
  text(text: string): void {
    this.encoded(text, LONE_SURROGATE.test(text));
  }

  /** A text whose characters all take the same room, so that any part can be read by itself. */
  fixedWidthText(text: string): void {
    const width = BEYOND_LATIN1.test(text) ? 2 : 1;
    this.uint8(width);
    this.int32(text.length);
    const at = this.reserve(width * text.length);
    this.buffer.write(text, at, width === 1 ? "latin1" : "utf16le");
  }

  optionalText(text: string | undefined): void {
    if (text === undefined) this.int32(-1);
    else this.text(text);
  }

  /** Makes room, and returns where it starts. */
  reserve(size: number): number {
    const at = this.length;
    if (at + size > this.capacity) this.grow(2 * (at + size));
    this.length = at + size;
    return at;
  }

  /** What is written. It is valid until the next write. */
  bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  private grow(capacity: number): void {
    this.buffer = Buffer.concat([this.bytes()], capacity);
    this.view = viewOf(this.buffer);
    this.capacity = capacity;
  }

  private encoded(text: string, wide: boolean): void {
    const size = wide ? 1 + 2 * text.length : Buffer.byteLength(text);
    this.int32(size);
    const at = this.reserve(size);
    if (wide) this.buffer[at] = UTF16_MARK;
    this.buffer.write(text, wide ? at + 1 : at, wide ? "utf16le" : "utf8");
  }
}

/** Reads what a `ByteWriter` wrote. */
export class ByteReader {
  position = 0;
  private readonly view: DataView;

  constructor(private readonly buffer: Buffer) {
    this.view = viewOf(buffer);
  }

  get atEnd(): boolean {
    return this.position >= this.buffer.length;
  }

  /** The next byte, which stays unread. */
  uint8(): number {
    return this.view.getUint8(this.position++);
  }

  int16(): number {
    return this.view.getInt16(this.skip(2), true);
  }

  uint16(): number {
    return this.view.getUint16(this.skip(2), true);
  }

  int32(): number {
    return this.view.getInt32(this.skip(4), true);
  }

  float64(): number {
    return this.view.getFloat64(this.skip(8), true);
  }

  text(): string {
    return this.optionalText()!;
  }

  optionalText(): string | undefined {
    const size = this.int32();
    if (size <= 0) return size === 0 ? "" : undefined;
    const at = this.skip(size);
    return this.buffer[at] === UTF16_MARK
      ? this.buffer.toString("utf16le", at + 1, at + size)
      : this.buffer.toString("utf8", at, at + size);
  }

  fixedWidthText(): FixedWidthText {
    const width = this.uint8();
    const length = this.int32();
    return new FixedWidthText(this.buffer, this.skip(width * length), width, length);
  }

  private skip(size: number): number {
    return (this.position += size) - size;
  }
}

/** What `toString` calls, once it has looked at its arguments. Finding them on a buffer is slow. */
const { latin1Slice, ucs2Slice } = Buffer.prototype as Record<
  "latin1Slice" | "ucs2Slice",
  (this: Buffer, start: number, end: number) => string
>;

/** Gives out a text piece by piece. Each is a string of its own, which keeps no other alive. */
export class FixedWidthText {
  constructor(
    private readonly buffer: Buffer,
    private position: number,
    private readonly width: number,
    readonly length: number,
  ) {}

  take(length: number): string {
    const { buffer, position } = this;
    const end = (this.position += this.width * length);
    return this.width === 1
      ? latin1Slice.call(buffer, position, end)
      : ucs2Slice.call(buffer, position, end);
  }
}

export const isInt16 = (value: number): boolean => (value << 16) >> 16 === value;

const BEYOND_LATIN1 = /[\u0100-\uffff]/;
const LONE_SURROGATE = /\p{Surrogate}/u;

/** No UTF-8 text has this byte. */
const UTF16_MARK = 0xff;

function viewOf(buffer: Buffer): DataView {
  return new DataView(buffer.buffer, buffer.byteOffset, buffer.length);
}
