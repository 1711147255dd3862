// How one key's value in one column moves between the store and its row on the heap.
import { putById } from "../backend";
import { loadPieces, saveChanges } from "../heap/column-values";
import { fingerprintOf, IN_PIECES } from "../snapshot/pieces";
import { DiskList, DiskMap, PagedValue } from "./paged-values";
import { StoredValue, UNREAD, type StoredColumn } from "./stored-column";

/** Gives the row the value that is stored as this text. A list or a map in pieces stays on disk. */
export function loadValue(value: StoredValue, text: string, row: number): void {
  const { column, codec, fingerprints } = value.owner;
  putById(fingerprints, row, fingerprintOf(text));
  if (text !== IN_PIECES || value.summary().count === 0)
    column.values[row] = column.format.load(codec.decode(text), row);
  else if (column.kind === "map" || column.kind === "list") {
    const paged = column.kind === "map" ? new DiskMap(value) : new DiskList(value);
    column.pieces.set(row, (column.values[row] = paged));
  } else loadPieces(column, row, [...value.pieces()], codec);
}

/** Writes what has changed since the row was loaded or last written. */
export function writeValueBack(
  stored: StoredColumn,
  row: number,
  storeKey: string,
  id: string,
): void {
  const { column, codec, fingerprints } = stored;
  const held = column.values[row];
  const before = row < fingerprints.length ? fingerprints[row] : undefined;
  if (held === undefined && before === undefined) return;
  if (held instanceof PagedValue) return held.flush();
  const saved = column.pieces.size > 0 ? column.pieces.get(row) : undefined;
  if (saved instanceof DiskList && held !== undefined) column.pieces.set(row, saved.savedPieces());
  const value = new StoredValue(stored, storeKey, id);
  saveChanges(column, row, codec, (number, text) => {
    if (number === undefined) {
      // Many keys are only read.
      const now = text && (before === undefined ? UNREAD : fingerprintOf(text));
      if (now === before && now !== UNREAD) return;
      putById(fingerprints, row, now as number | undefined);
    }
    value.write(number, text);
  });
}

export function unloadValue({ column, fingerprints }: StoredColumn, row: number): void {
  column.values[row] = undefined;
  if (row < fingerprints.length) fingerprints[row] = undefined;
  if (column.pieces.size > 0) column.pieces.delete(row);
}
