/** How many of a file's first bytes tell what it is. */
export const SIGNATURE_BYTES = 256;

export interface Signature {
  /** The length of the byte-order mark. */
  readonly markBytes: number;
  readonly utf16?: "utf-16le" | "utf-16be" | undefined;
}

/** Files that are mistaken for text, by their first bytes in hex. */
const OTHER_FORMATS: readonly (readonly [RegExp, string])[] = [
  [/^504b0304/, "a zip archive or an Excel workbook. Unpack it, or save the sheet as CSV"],
  [/^d0cf11e0/, "an Excel workbook or another Office file. Save the sheet as CSV"],
  [/^5041523115/, "a Parquet file. Read it with FileSource.parquet"],
  [/^(28b52ffd|fd377a585a00|425a683.314159265359)/, "packed, but not with gzip. Unpack it first"],
  [/^(fffe0000|0000feff)/, "UTF-32 text. Save it as UTF-8"],
];

export function isGzip(head: Buffer): boolean {
  return head[0] === 0x1f && head[1] === 0x8b;
}

export function readSignature(head: Buffer, declared: string | undefined): Signature {
  const hex = head.toString("hex", 0, 10);
  const other = OTHER_FORMATS.find(([pattern]) => pattern.test(hex));
  if (other) throw new Error(`it is ${other[1]}.`);
  if (hex.startsWith("efbbbf")) return { markBytes: 3 };
  if (hex.startsWith("fffe")) return { markBytes: 2, utf16: "utf-16le" };
  if (hex.startsWith("feff")) return { markBytes: 2, utf16: "utf-16be" };
  if (declared === undefined) return { markBytes: 0, utf16: unmarkedUtf16(head) };
  if (!isUtf16(declared)) return { markBytes: 0 };
  if (/be$/i.test(declared)) return { markBytes: 0, utf16: "utf-16be" };
  if (/le$/i.test(declared)) return { markBytes: 0, utf16: "utf-16le" };
  return { markBytes: 0, utf16: unmarkedUtf16(head) ?? "utf-16le" };
}

export function isUtf16(encoding: string): boolean {
  return /^(utf[-_]?16|ucs[-_]?2)[-_]?([lb]e)?$/i.test(encoding);
}

/** In UTF-16, every other byte of Latin, Greek or Cyrillic text is a control code, often zero. */
function unmarkedUtf16(head: Buffer): Signature["utf16"] {
  if (head.length < 4 || !head.includes(0)) return undefined;
  const [even, odd] = [0, 1].map(
    (parity) => head.filter((byte, index) => index % 2 === parity && byte < 7).length,
  );
  if (Math.max(even, odd) < head.length / 4 || Math.min(even, odd) > head.length / 16) {
    return undefined;
  }
  return odd > even ? "utf-16le" : "utf-16be";
}
