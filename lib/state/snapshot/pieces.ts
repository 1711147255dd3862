/**
 * A large keyed value is saved in numbered pieces, so that a checkpoint holds only those that have
 * changed. Each piece is an array, and the value is all of them joined by rising number. The key's
 * own entry then holds an empty array, and a piece's id is the key's, `#` and its number.
 *
 * A piece of a map is one pair, numbered by the order of adding. Any other array is cut where its
 * items' contents say, so the cuts stay where they are when items come or go elsewhere.
 */
import type { Codec } from "../../values/codec/codec";
import { isMatch, kindOf } from "../../values/kind";

/** What the key's own entry holds for a value in pieces. */
export const IN_PIECES = "[]";

/** In characters. */
const USUAL_PIECE = 4096;
const LONGEST_PIECE = 16 * USUAL_PIECE;
/** Numbers closer than this could be rounded to the same. */
const LEAST_STEP = 1e-4;

/** A key is JSON, in which a `#` is always followed by a closing quote. */
const PIECE_NUMBER = /#([-\d.e+]+)$/;

export type Piece = readonly [number: number, text: string];

/** Sets a piece, or removes it. The number `undefined` stands for the key's own entry. */
export type WritePiece = (number: number | undefined, text: string | undefined) => void;

/** Knows which pieces of a value have been saved. */
export interface SavedPieces {
  removeAll(write: WritePiece): void;
}

export function isPieceId(id: string): boolean {
  return id.includes("#") && PIECE_NUMBER.test(id);
}

export function entryIdOf(keyId: string, number: number | undefined): string {
  return number === undefined ? keyId : `${keyId}#${number}`;
}

/** The encoded key of an entry in a keyed section, and its number if it is a piece. */
export function splitEntryId(id: string): [keyId: string, number: number | undefined] {
  const match = id.includes("#") ? PIECE_NUMBER.exec(id) : null;
  return match ? [id.slice(0, match.index), Number(match[1])] : [id, undefined];
}

/** 53 bits that tell whether a text has changed. They are the same in every process. */
export function fingerprintOf(text: string): number {
  let low = 0x2f6b9d31;
  let high = text.length;
  for (let index = 0; index < text.length; index++) {
    const unit = text.charCodeAt(index);
    low = Math.imul(low ^ unit, 0x9e3779b1);
    low ^= low >>> 15;
    high = Math.imul(high ^ unit, 0x85ebca6b);
    high ^= high >>> 13;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/** Whether joining its pieces would give the same value again. */
export function canBeCut(data: unknown): data is unknown[] {
  if (!Array.isArray(data) || kindOf(data) !== "array" || isMatch(data)) return false;
  for (let index = 0; index < data.length; index++) if (!(index in data)) return false;
  return data.length > 0;
}

interface Run {
  readonly text: string;
  readonly count: number;
  readonly fingerprint: number;
}

interface SavedRun extends Omit<Run, "text"> {
  readonly number: number;
}

/** The saved pieces of an array. */
export class ArrayPieces implements SavedPieces {
  /** The list state that was saved, as long as it can only have been added to. */
  unread: unknown[] | undefined = undefined;
  private runs: SavedRun[] = [];
  private length = 0;

  /** Takes note of a piece that is saved already. They come by rising number. */
  adopt([number, text]: Piece, count: number): void {
    this.runs.push({ number, count, fingerprint: fingerprintOf(text) });
    this.length += count;
  }

  /** Writes what differs from the last time. */
  save(items: readonly unknown[], codec: Codec, write: WritePiece): void {
    const hasOnlyGrown = items === this.unread;
    if (hasOnlyGrown && items.length === this.length) return;
    const old = this.runs.splice(hasOnlyGrown ? -1 : 0);
    const from = hasOnlyGrown ? this.length - old[0].count : 0;
    this.replace(old, runsOf(items, from, codec), write);
    this.length = items.length;
  }

  removeAll(write: WritePiece): void {
    for (const { number } of this.runs) write(number, undefined);
  }

  private replace(old: readonly SavedRun[], runs: Iterable<Run>, write: WritePiece): void {
    const places = new Map(old.map(({ fingerprint }, place) => [fingerprint, place]));
    const lowest = (old[0]?.number ?? 0) - 1;
    let next = 0;
    let fresh: Run[] = [];
    const stepBefore = (place: number, after: number): number =>
      place === old.length ? 1 : (old[place].number - after) / (fresh.length + 1);
    const lastNumber = (): number => this.runs.at(-1)?.number ?? lowest - fresh.length;
    const catchUp = (place: number): void => {
      for (; next < place; next++) write(old[next].number, undefined);
      const after = place === old.length && this.runs.length === 0 ? -1 : lastNumber();
      const step = stepBefore(place, after);
      fresh.forEach(({ text, count, fingerprint }, index) => {
        const number = after + step * (index + 1);
        this.runs.push({ number, count, fingerprint });
        write(number, text);
      });
      fresh = [];
    };

    for (const run of runs) {
      const isNext = old[next]?.fingerprint === run.fingerprint;
      const place = isNext ? next : (places.get(run.fingerprint) ?? -1);
      if (place < next || stepBefore(place, lastNumber()) < LEAST_STEP) {
        fresh.push(run);
      } else {
        catchUp(place);
        this.runs.push({ ...old[next++], count: run.count });
      }
    }
    catchUp(old.length);
  }
}

/** Cuts the items from an index on. A longer item is likelier to end its piece. */
export function* runsOf(items: readonly unknown[], from: number, codec: Codec): Generator<Run> {
  let texts: string[] = [];
  let length = 0;
  for (let index = from; index < items.length; index++) {
    const item = codec.encode(items[index]);
    texts.push(item);
    length += item.length;
    const isCut = length > USUAL_PIECE / 4 && fingerprintOf(item) % USUAL_PIECE < item.length;
    if (!isCut && length < LONGEST_PIECE && index < items.length - 1) continue;
    const text = `[${texts.join()}]`;
    yield { text, count: texts.length, fingerprint: fingerprintOf(text) };
    [texts, length] = [[], 0];
  }
}
