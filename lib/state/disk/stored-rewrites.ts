// Migrating and expiring the values of keys that are not on the heap, without loading them there.
import type { Clock } from "../../time/clock";
import { NO_KEY } from "../backend";
import { IN_PIECES } from "../snapshot/pieces";
import { atTab } from "./store-keys";
import { StoredValue, type StoredColumn } from "./stored-column";

/** How many stored keys are looked at before the job gets a turn. */
const KEYS_PER_TURN = 4096;

/** Gives what is to be kept of a value or of some of its items, which may be nothing. */
export type Rewrite = (stored: unknown) => unknown;

type IsCached = (key: unknown) => boolean;

export function rewriteAll(stored: StoredColumn, isCached: IsCached, rewrite: Rewrite): void {
  for (const [value, text] of uncachedValues(stored, isCached)) rewriteStored(value, text, rewrite);
}

/** For a rewrite that removes what has expired. If most values change, the store gives back space. */
export function rewriteInTurns(
  stored: StoredColumn,
  isCached: IsCached,
  rewrite: Rewrite,
  clock: Clock,
  onEnd: () => void,
): void {
  let [seen, changed, last] = [0, 0, ""];
  const turn = (): void => {
    for (const [value, text] of uncachedValues(stored, isCached, last)) {
      last = value.storeKey;
      if (rewriteStored(value, text, rewrite)) changed++;
      if (++seen % KEYS_PER_TURN === 0) return void clock.schedule(clock.now() + 1, turn);
    }
    onEnd();
    if (changed >= KEYS_PER_TURN && 2 * changed > seen) stored.store.compact(stored.prefix);
  };
  turn();
}

function* uncachedValues(
  stored: StoredColumn,
  isCached: IsCached,
  after?: string,
): Iterable<[value: StoredValue, text: string]> {
  for (const [storeKey, record] of stored.store.scan(stored.valuePrefix, undefined, after)) {
    const [id, text] = atTab(record);
    if (!isCached(stored.codec.decode(id))) yield [new StoredValue(stored, storeKey, id), text];
  }
}

/** Says whether anything has changed. */
function rewriteStored(value: StoredValue, text: string, rewrite: Rewrite): boolean {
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
