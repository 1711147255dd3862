export type DecimalMark = "." | ",";

/** A number as people write it: a sign, digits in groups, a fraction and an exponent. */
function spelling(mark: string, groupMark: string): RegExp {
  const separator = `[${groupMark} '’]`;
  const groups = `[1-9]\\d{0,2}(?:${separator}\\d{3})+|[1-9]\\d?(?:${separator}\\d\\d)+${separator}\\d{3}`;
  return new RegExp(`^([-+]?)(\\d*|${groups})(?:[${mark}](\\d*))?(e[-+]?\\d+)?$`, "i");
}

const SPELLINGS = { ".": spelling(".", ","), ",": spelling(",", ".") };
const SMALL_INTEGER = /^-?\d{1,15}$/;
const INTEGER = /^[-+]?\d+(?=\.0*$|$)/;

/** The number in JavaScript's spelling, if the cell is one with that decimal mark. */
function respell(cell: string, mark: DecimalMark): string | undefined {
  const text = cell
    .replace(/[\u00a0\u2009\u202f]/g, " ")
    .replace(/[！-～]/g, (wide) => wide.normalize("NFKC"))
    .replace(/^[−–]/, "-")
    .replace(/^\((.*)\)$|^(.*)-$/, "-$1$2");
  const [, sign, whole, fraction = "", exponent = ""] = SPELLINGS[mark].exec(text) ?? [];
  if (whole === undefined || whole + fraction === "") return undefined;
  return `${sign}${whole.replace(/\D/g, "") || "0"}${fraction && "."}${fraction}${exponent}`;
}

/** The decimal marks that these cells show beyond doubt. */
export function marksShown(cells: readonly string[]): DecimalMark[] {
  const marked = cells.filter((cell) => /[.,]/.test(cell));
  const shows = (mark: DecimalMark, other: DecimalMark) =>
    marked.some((cell) => respell(cell, mark) !== undefined && respell(cell, other) === undefined);
  return [...(shows(".", ",") ? ["." as const] : []), ...(shows(",", ".") ? ["," as const] : [])];
}

/** What is known of a column's decimal mark. */
export interface NumberStyle {
  /** Every cell must keep to it. */
  readonly mark?: DecimalMark | undefined;
  /** With no mark known, `1.234` is taken for a fraction. */
  readonly presumesPoint: boolean;
}

function literalOf(cell: string, { mark, presumesPoint }: NumberStyle): string {
  const [withPoint, withComma] = [respell(cell, "."), respell(cell, ",")];
  if (withPoint === undefined && withComma === undefined) throw new TypeError("is not a number.");
  if (mark !== undefined) {
    const literal = mark === "." ? withPoint : withComma;
    if (literal !== undefined) return literal;
    throw new TypeError(`is not a number with the decimal mark "${mark}". See the option decimal.`);
  }
  if (withPoint === undefined || withComma === undefined) return (withPoint ?? withComma)!;
  if (withPoint === withComma || (presumesPoint && cell.includes("."))) return withPoint;
  throw new TypeError(
    `may be ${withPoint} or ${withComma}. Name the decimal mark: { decimal: "." } or { decimal: "," }.`,
  );
}

export function parseNumber(cell: string, style: NumberStyle): number {
  if (SMALL_INTEGER.test(cell)) return Number(cell);
  const isPlain = style.mark === "." && /^-?\d+\.\d+$/.test(cell);
  const literal = isPlain ? cell : literalOf(cell, style);
  const value = Number(literal);
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  if (!Number.isFinite(value)) throw new RangeError("is beyond the range of a number.");
  if (!INTEGER.test(literal) || String(value) === literal) return value;
  throw new RangeError(
    'is too large for a number, and would be rounded. Give the column the type "bigint" or "string".',
  );
}

export function parseBigInt(cell: string, style: NumberStyle): bigint {
  const digits = INTEGER.exec(literalOf(cell, style));
  if (digits === null) throw new TypeError("is not a whole number in digits.");
  return BigInt(digits[0]);
}
