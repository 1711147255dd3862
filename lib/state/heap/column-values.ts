// How one key's value in a column becomes entries, whole or in pieces, and comes back from them.
import { describe, messageOf } from "../../util/describe";
import { isUnrecoverable, unrecoverable } from "../../util/unrecoverable";
import type { Codec } from "../../values/codec/codec";
import { Link, linksOf, type CompactMap } from "../handles/compact-map";
import {
  ArrayPieces,
  canBeCut,
  IN_PIECES,
  type Piece,
  type SavedPieces,
  type WritePiece,
} from "../snapshot/pieces";
import { TrackedMap } from "../snapshot/tracked-map";
import type { Column } from "./column";

/** A value is cut into pieces if it has more characters than this, or so many items that it must. */
const LONGEST_WHOLE = 16_384;

/** Writes what has changed since it was last called for the row. */
export function saveChanges(
  column: Column<unknown>,
  row: number,
  codec: Codec,
  write: WritePiece,
): void {
  const stored = column.values[row];
  const saved = column.pieces.size === 0 ? undefined : column.pieces.get(row);
  if (saved !== undefined) {
    if (stored !== undefined && savePieces(column, stored, saved, codec, write)) return;
    saved.removeAll(write);
    column.pieces.delete(row);
  }
  if (stored === undefined) return write(undefined, undefined);
  const whole = wholeTextOf(column, stored, codec);
  write(undefined, whole ?? IN_PIECES);
  if (whole !== undefined) return;
  const pieces =
    column.kind === "map"
      ? (column.values[row] = TrackedMap.of(stored as CompactMap, codec.types))
      : new ArrayPieces();
  column.pieces.set(row, pieces);
  savePieces(column, column.values[row], pieces, codec, write);
}

/** Writes all of a value, and takes no note of that. */
export function saveAll(
  column: Column<unknown>,
  row: number,
  codec: Codec,
  write: WritePiece,
): void {
  const stored = column.values[row];
  const whole = wholeTextOf(column, stored, codec);
  write(undefined, whole ?? IN_PIECES);
  if (whole !== undefined) return;
  if (column.kind !== "map")
    return void savePieces(column, stored, new ArrayPieces(), codec, write);
  for (const link of linksOf(stored as CompactMap)) write(link.order, pieceOf(link, codec));
}

/** Gives the row the value that these pieces hold, which then count as saved. */
export function loadPieces(
  column: Column<unknown>,
  row: number,
  pieces: Piece[],
  codec: Codec,
): void {
  pieces.sort((a, b) => a[0] - b[0]);
  if (column.kind === "map") {
    const map = new TrackedMap(codec.types);
    for (const piece of pieces) map.adopt(linkOf(piece, codec), piece[1]);
    column.pieces.set(row, (column.values[row] = map));
    return;
  }
  const saved = new ArrayPieces();
  const items = pieces.flatMap((piece) => {
    const run = codec.decode(piece[1]) as unknown[];
    saved.adopt(piece, run.length);
    return run;
  });
  column.values[row] = column.format.load(items, row);
  if (column.kind === "list") saved.unread = items;
  column.pieces.set(row, saved);
}

export function pieceOf({ key, value }: Link, codec: Codec): string {
  return codec.encode([[key, value]]);
}

export function linkOf([order, text]: Piece, codec: Codec): Link {
  const [[key, value]] = codec.decode(text) as unknown[][];
  return Link.restored(key, value, order);
}

export function cannotStore(column: Column<unknown>, key: unknown, cause: unknown): unknown {
  if (isUnrecoverable(cause)) return cause;
  const place = `"${column.name}" for key ${describe(key)}`;
  return unrecoverable(new TypeError(`Cannot store ${place}. ${messageOf(cause)}`, { cause }));
}

/** `undefined` if it is to be cut into pieces. */
function wholeTextOf(column: Column<unknown>, stored: unknown, codec: Codec): string | undefined {
  const data = column.format.save(stored);
  if (Array.isArray(data) && data.length > LONGEST_WHOLE / 2 && canBeCut(data)) return undefined;
  const text = codec.encode(data);
  return text.length > LONGEST_WHOLE && canBeCut(data) ? undefined : text;
}

/** False if the saved pieces are of no use to the value. */
function savePieces(
  column: Column<unknown>,
  stored: unknown,
  saved: SavedPieces,
  codec: Codec,
  write: WritePiece,
): boolean {
  if (saved instanceof TrackedMap && saved === stored) {
    saved.save((link) => pieceOf(link, codec), write);
    return true;
  }
  if (!(saved instanceof ArrayPieces)) return false;
  const data = column.format.save(stored);
  if (data !== saved.unread && !canBeCut(data)) return false;
  saved.save(column.format.divide?.(data as unknown[]) ?? (data as unknown[]), codec, write);
  if (column.kind === "list") saved.unread = data as unknown[];
  return true;
}
