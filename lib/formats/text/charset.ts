import { isUtf8 } from "node:buffer";
import { badArgument } from "../../util/arguments";
import { describe } from "../../util/describe";
import { nextLine } from "./line-ends";
import { isUtf16 } from "./signature";

/** Turns whole lines into text. */
export interface Charset {
  decode(bytes: Buffer): string;
  /** Whether `text`, which `decode` gave, stands for these bytes with nothing replaced. */
  fits(bytes: Buffer, text: string): boolean;
  /** The bytes that begin a character of two, if the second may look like a backslash, as in Shift JIS. */
  readonly leadBytes?: readonly number[] | undefined;
}

export const UTF_8 = "utf-8";

const BACKSLASH = 0x5c;
const HIGH_BYTES = Array.from({ length: 128 }, (_, index) => 128 + index);

const utf8: Charset = { decode: (bytes) => bytes.toString(), fits: isUtf8 };

export async function loadCharset(encoding: string): Promise<Charset> {
  // UTF-16 has been turned into UTF-8 before lines are cut.
  if (/^utf[-_]?8$/i.test(encoding) || isUtf16(encoding)) return utf8;
  const { default: iconv } = await import("iconv-lite");
  const ascii = 'a,"1"\r\n';
  if (!iconv.encodingExists(encoding) || iconv.decode(Buffer.from(ascii), encoding) !== ascii) {
    const expected = 'the name of UTF-8, UTF-16 or a code page, such as "windows-1252"';
    throw badArgument("The option encoding of FileSource", expected, encoding);
  }
  const decoded = (...bytes: number[]) => iconv.decode(Buffer.from(bytes), encoding);
  const noCharacters = HIGH_BYTES.filter((byte) => decoded(byte) === "\ufffd");
  const hidesBackslash = noCharacters.some((byte) => decoded(byte, BACKSLASH).length === 1);
  return {
    leadBytes: hidesBackslash ? noCharacters : undefined,
    decode: (bytes) => iconv.decode(bytes, encoding, { stripBOM: false }),
    fits: (_, text) => !text.includes("\ufffd"),
  };
}

/** The lines of a block that cannot be read. */
export interface Faults {
  /** The error of the first such line from index `start` up to `end`. */
  between(start: number, end: number): Error | undefined;
}

/** Finds the lines that the charset does not fit as they are asked for: a block may hold millions. */
export function faultsIn(bytes: Buffer, charset: Charset, advice: string): Faults {
  let [index, offset] = [0, 0];
  return {
    between(start, end) {
      if (start < index) [index, offset] = [0, 0];
      while (index < end && offset < bytes.length) {
        const line = bytes.subarray(offset, (offset = nextLine(bytes, offset)));
        if (index++ < start) continue;
        const text = charset.decode(line);
        if (charset.fits(line, text)) continue;
        const at = Math.max(0, text.indexOf("\ufffd"));
        const near = describe(text.slice(Math.max(0, at - 20), at + 20).trim());
        return new Error(`The text near ${near} ${advice}`);
      }
      return undefined;
    },
  };
}
