import { isUtf8 } from "node:buffer";

/** Items such as `null` take no bytes, so the length of the input alone sets no limit. */
const MAX_EMPTY_ITEMS = 1_000_000;
const MAX_DEPTH = 1000;

/** Reads Avro's primitives. No input, however damaged, takes more than linear time or memory. */
export class BinaryInput {
  private itemsLeft: number;
  private depth = 0;

  constructor(
    private readonly buffer: Buffer,
    private position = 0,
  ) {
    this.itemsLeft = buffer.length + MAX_EMPTY_ITEMS;
  }

  get remaining(): number {
    return this.buffer.length - this.position;
  }

  boolean(): boolean {
    const byte = this.buffer[this.advance(1)];
    if (byte > 1) throw new RangeError(`${byte} is no boolean.`);
    return byte === 1;
  }

  int(): number {
    const value = this.long();
    if (typeof value === "number" && value === (value | 0)) return value | 0;
    throw new RangeError(`${value} is no int.`);
  }

  /** A number if that is exact. */
  long(): number | bigint {
    let zigzag = 0;
    for (let weight = 1; weight < 2 ** 49; weight *= 128) {
      const byte = this.buffer[this.advance(1)];
      zigzag += (byte & 127) * weight;
      if (byte < 128) return zigzag % 2 === 0 ? zigzag / 2 : -(zigzag + 1) / 2;
    }
    return this.restOfLong(BigInt(zigzag));
  }

  float(): number {
    return this.buffer.readFloatLE(this.advance(4));
  }

  double(): number {
    return this.buffer.readDoubleLE(this.advance(8));
  }

  /** A copy, since the input is part of a larger buffer. */
  fixed(size: number): Buffer {
    return Buffer.from(this.buffer.subarray(this.advance(size), this.position));
  }

  bytes(): Buffer {
    return this.fixed(this.int());
  }

  string(): string {
    const start = this.advance(this.int());
    const text = this.buffer.toString("utf8", start, this.position);
    if (text.includes("\ufffd") && !isUtf8(this.buffer.subarray(start, this.position)))
      throw new TypeError("A string is not UTF-8 text.");
    return text;
  }

  /** The number of items in the next block of an array or a map. The last block is empty. */
  blockLength(): number {
    const count = this.int();
    if (count < 0) this.long();
    this.itemsLeft -= Math.abs(count);
    if (this.itemsLeft < 0)
      throw new RangeError(`The data is too short for ${Math.abs(count)} items.`);
    return Math.abs(count);
  }

  /** The element whose index comes next. */
  oneOf<T>(choices: readonly T[], what: string): T {
    const index = this.int();
    if (index >= 0 && index < choices.length) return choices[index];
    throw new RangeError(`There is no ${what} with the index ${index}.`);
  }

  enterRecord(): void {
    if (++this.depth > MAX_DEPTH) throw new RangeError(`Records nest more than ${MAX_DEPTH} deep.`);
  }

  leaveRecord(): void {
    this.depth--;
  }

  private restOfLong(zigzag: bigint): number | bigint {
    for (let shift = 49n; shift < 64n; shift += 7n) {
      const byte = this.buffer[this.advance(1)];
      zigzag |= BigInt(byte & 127) << shift;
      if (byte >= 128 || zigzag >> 64n !== 0n) continue;
      const value = (zigzag >> 1n) ^ -(zigzag & 1n);
      return Number.isSafeInteger(Number(value)) ? Number(value) : value;
    }
    throw new RangeError("An integer has more than 64 bits.");
  }

  /** Returns the position before the step. */
  private advance(length: number): number {
    if (length < 0) throw new RangeError(`${length} is no length.`);
    if (length > this.remaining) throw new RangeError("The data ends too early.");
    return (this.position += length) - length;
  }
}
