// Migrating and expiring the values of keys that are not on the heap, without loading them there.
import { IN_PIECES } from "../snapshot/pieces";
import { NO_KEY } from "../backend";
import type { StoredValue } from "./stored-column";

/** Gives what is to be kept of a value or of some of its items, which may be nothing. */
export type Rewrite = (stored: unknown) => unknown;

/** Says whether anything has changed. */
export function rewriteStored(value: StoredValue, text: string, rewrite: Rewrite): boolean {
  const { column, codec } = value.owner;
  const isInPieces = text === IN_PIECES && value.summary().count > 0;
  if (isInPieces && (column.kind === "list" || column.kind === "map")) {
    const hasChanged = rewritePieces(value, rewrite);
    if (value.summary().count === 0) value.write(undefined, undefined);
    return hasChanged;
  }
  const whole = isInPieces ? codec.encode(value.joined()) : text;
  const result = rewritten(value, whole, rewrite);
  if (result === whole) return false;
  if (isInPieces) value.removePieces();
  value.write(undefined, result);
  return true;
}

/** For a list or a map, whose items do not depend on each other. */
export function rewritePieces(value: StoredValue, rewrite: Rewrite): boolean {
  let hasChanged = false;
  for (const [number, text] of value.pieces()) {
    const result = rewritten(value, text, rewrite);
    if (result === text) continue;
    value.write(number, result);
    hasChanged = true;
  }
  return hasChanged;
}

function rewritten({ owner }: StoredValue, text: string, rewrite: Rewrite): string | undefined {
  const { column, codec } = owner;
  const result = rewrite(column.format.load(codec.decode(text), NO_KEY));
  return result === undefined ? undefined : codec.encode(column.format.save(result));
}
