import type { InputFile } from "../format";
import { Content, type ContentOptions } from "./content";
import { isLineEnd } from "./line-ends";
import { crc32, type TextPosition } from "./position";

export interface TextOptions extends ContentOptions {
  readonly maxLineBytes?: number | undefined;
}

/** A file, and how to read it. It holds nothing open. */
export class TextFile {
  constructor(
    readonly input: InputFile,
    readonly options: TextOptions,
  ) {}

  get path(): string {
    return this.input.path;
  }

  warn(code: string, message: string): void {
    this.input.warn(code, message);
  }

  /** At most `length` bytes of content. */
  async sample(offset: number, length: number): Promise<Buffer> {
    const chunks: Buffer[] = [];
    await this.scan(offset, length, (chunk) => chunks.push(chunk));
    return Buffer.concat(chunks);
  }

  /** How the content differs from what was read up to the position, which may lie between lines. */
  async compare(
    { offset, crc }: TextPosition,
    isBetweenLines = true,
  ): Promise<"same" | "longer" | "changed"> {
    let sum = 0;
    let length = 0;
    let lastByte: number | undefined;
    let hasMore = false;
    await this.scan(0, offset + 1, (chunk) => {
      const read = chunk.subarray(0, offset - length);
      sum = crc32(read, sum);
      length += read.length;
      lastByte = read.at(-1) ?? lastByte;
      hasMore = read.length < chunk.length;
    });
    if (length < offset || sum !== crc) return "changed";
    if (!hasMore) return "same";
    // What was taken for the last line has grown since.
    return isBetweenLines && offset > 0 && !isLineEnd(lastByte) ? "changed" : "longer";
  }

  private async scan(offset: number, length: number, use: (chunk: Buffer) => void): Promise<void> {
    const content = new Content(this.input, offset, this.options);
    try {
      for (let chunk; length > 0 && (chunk = await content.next()); length -= chunk.length) {
        use(chunk.subarray(0, length));
      }
    } finally {
      await content.close();
    }
  }
}
