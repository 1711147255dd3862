import { toJson } from "../../../formats/json/to-json";
import { describe } from "../../../util/describe";

/** Turns records into a file's text. */
export interface Encoder {
  readonly extension: string;
  /** The record's text, with its line end. If it throws, nothing has changed. */
  encode(value: unknown): string;
  /** What each file starts with. Asked after its first record is encoded. */
  header?(): string;
  /** The columns that the first record settled. Checkpoints keep them. */
  columns?: readonly string[] | undefined;
}

export const jsonLinesEncoder: Encoder = {
  extension: "jsonl",
  encode: (value) => `${toJson(value)}\n`,
};

export const linesEncoder: Encoder = {
  extension: "txt",
  encode(value) {
    if (typeof value !== "string") {
      throw new TypeError(
        `FileSink.lines writes strings, but got ${describe(value)}. ` +
          `Map the records to strings first, or use FileSink.jsonLines.`,
      );
    }
    if (/[\r\n]/.test(value)) {
      throw new TypeError(
        `${describe(value)} has a line break, and would be read back as more than one record. ` +
          `Split it with flatMap first, or use FileSink.jsonLines.`,
      );
    }
    return `${wellFormed(value)}\n`;
  },
};

export function wellFormed(text: string): string {
  if (!/\p{Surrogate}/u.test(text)) return text;
  throw new TypeError(
    `${describe(text)} has half of a character, which UTF-8 cannot hold. Was it cut in the ` +
      `middle of an emoji? Call toWellFormed() on it, or use FileSink.jsonLines.`,
  );
}
