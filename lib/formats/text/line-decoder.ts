import { isAscii, isUtf8 } from "node:buffer";
import { faultsIn, loadCharset, UTF_8, type Charset, type Faults } from "./charset";
import { byteLines } from "./line-ends";
import type { TextFile } from "./text-file";

export interface DecodedText {
  readonly text: string;
  /** Absent if all lines could be decoded. */
  readonly faults?: Faults | undefined;
}

const SAMPLE_BYTES = 64 * 1024;

/**
 * Decodes a file's lines. Unless the encoding is declared, the first line that is not ASCII
 * settles it, so the answer depends neither on chunks nor on where reading was resumed.
 */
export class LineDecoder {
  private charset: Charset | undefined;

  constructor(
    private readonly file: TextFile,
    /** What the text was found to be. */
    public found: string | undefined,
  ) {}

  /** `bytes` are whole lines, at `offset` in the content. `isUnicode` if the file says so. */
  async decode(bytes: Buffer, offset: number, isUnicode: boolean): Promise<DecodedText> {
    if (isAscii(bytes)) return { text: bytes.toString("latin1") };
    const declared = isUnicode ? UTF_8 : this.file.options.encoding;
    const encoding = declared ?? (this.found ??= await this.detect(bytes, offset));
    const charset = (this.charset ??= await this.load(encoding, declared === undefined));
    const text = charset.decode(bytes);
    if (charset.fits(bytes, text)) return { text };
    const advice =
      `is not valid ${encoding}. Mend the line, or if the whole file is in another encoding, ` +
      `name it, as in { encoding: "windows-1250" }.`;
    return { text, faults: faultsIn(bytes, charset, advice) };
  }

  private async detect(bytes: Buffer, offset: number): Promise<string> {
    let at = 0;
    for (const line of byteLines(bytes)) {
      if (!isAscii(line)) {
        if (isUtf8(line)) break;
        const { guessCodePage } = await import("./code-page");
        const sample = this.file.input.peek
          ? bytes.subarray(at)
          : await this.file.sample(offset + at, Math.max(SAMPLE_BYTES, line.length));
        return guessCodePage(sample) ?? UTF_8;
      }
      at += line.length;
    }
    return UTF_8;
  }

  private async load(encoding: string, isGuess: boolean): Promise<Charset> {
    const charset = await loadCharset(encoding);
    if (!isGuess || encoding === UTF_8) return charset;
    this.file.warn(
      "encoding-guessed",
      `${this.file.path} is not UTF-8, and is read as ${encoding}, which it looks like. ` +
        `To confirm that, or to correct it, pass { encoding: "${encoding}" } or another.`,
    );
    if (!encoding.startsWith("windows-")) return charset;
    // A line of UTF-8 further down would decode without complaint, and wrongly.
    const isMixed = (bytes: Buffer) => {
      for (const line of byteLines(bytes)) if (!isAscii(line) && isUtf8(line)) return true;
      return false;
    };
    return { ...charset, fits: (bytes, text) => charset.fits(bytes, text) && !isMixed(bytes) };
  }
}
