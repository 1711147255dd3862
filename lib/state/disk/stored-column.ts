/**
 * What the store holds of a column: the very entries that a complete snapshot would, so a restore
 * and a snapshot copy texts without decoding them. After the column's prefix come these keys.
 *
 * | Key                       | Value                                         |
 * | ------------------------- | --------------------------------------------- |
 * | `v` key                   | The encoded key, a tab, and the encoded value |
 * | `p` key, number           | A piece                                       |
 * | `n` key                   | How many pieces, a tab, and the highest number |
 * | `i` key, the key of a map | The number of that entry's piece              |
 */
import type { Codec } from "../../values/codec/codec";
import { reserveOrder } from "../handles/compact-map";
import type { Column } from "../heap/column";
import { entryIdOf, type Piece, type WritePiece } from "../snapshot/pieces";
import type { ChangeLog } from "./change-log";
import type { Store, View } from "./store";
import { atTab, fromSortable, SEPARATOR, sortable, storeKeyOf } from "./store-keys";

/** Stands for the fingerprint of a value that is stored, but was not read from the store. */
export const UNREAD = -1;

export class StoredColumn {
  /** By row: that of the value in the store, or `undefined` if it has none. */
  readonly fingerprints: (number | undefined)[] = [];
  /** Kept from the first incremental snapshot on. */
  log: ChangeLog | undefined = undefined;
  readonly valuePrefix: string;

  constructor(
    readonly column: Column<unknown>,
    readonly store: Store,
    readonly prefix: string,
    readonly codec: Codec,
  ) {
    this.valuePrefix = `${prefix}v`;
  }

  /** The encoded key and value. */
  read(storeKey: string): [id: string, text: string] | undefined {
    const record = this.store.get(this.valuePrefix + storeKey);
    return record === undefined ? undefined : atTab(record);
  }

  /** The store's keys of the values that are in pieces. */
  *keysInPieces(): Generator<string> {
    for (const [storeKey] of this.store.scan(`${this.prefix}n`)) yield storeKey;
  }
}

/** One key's value in the store. What is written to it also goes to the column's log. */
export class StoredValue {
  constructor(
    readonly owner: StoredColumn,
    readonly storeKey: string,
    readonly id: string,
  ) {}

  readonly write: WritePiece = (number, text) => {
    const { store, log, valuePrefix } = this.owner;
    log?.add(entryIdOf(this.id, number), text);
    if (number !== undefined) this.writePiece(number, text);
    else if (text === undefined) store.delete(valuePrefix + this.storeKey);
    else store.put(valuePrefix + this.storeKey, `${this.id}\t${text}`);
  };

  /** `highest` may be that of a piece which is gone. */
  summary(): { count: number; highest: number } {
    const { store, prefix } = this.owner;
    const [count, highest] = atTab(store.get(`${prefix}n${this.storeKey}`) ?? "0\t-1");
    return { count: +count, highest: +highest };
  }

  piece(number: number): string | undefined {
    return this.owner.store.get(this.keyOf("p") + sortable(number));
  }

  /** The number of the piece that holds an entry of a map. */
  numberOf(mapKey: string): number | undefined {
    const number = this.owner.store.get(this.keyOf("i") + mapKey);
    return number === undefined ? undefined : +number;
  }

  /** By rising number. */
  *pieces(view?: View): Generator<Piece> {
    for (const [rest, text] of this.owner.store.scan(this.keyOf("p"), view))
      yield [fromSortable(rest), text];
  }

  /** All pieces as one array. */
  joined(): unknown[] {
    return [...this.pieces()].flatMap(([, text]) => this.owner.codec.decode(text) as unknown[]);
  }

  removePieces(): void {
    for (const [number] of this.pieces()) this.write(number, undefined);
  }

  private writePiece(number: number, text: string | undefined): void {
    const { store, prefix, column, codec } = this.owner;
    const key = this.keyOf("p") + sortable(number);
    const old = store.get(key);
    if (text === undefined) store.delete(key);
    else store.put(key, text);
    if ((old === undefined) === (text === undefined)) return;

    const { count, highest } = this.summary();
    const left = count + (text === undefined ? -1 : 1);
    if (left === 0) store.delete(`${prefix}n${this.storeKey}`);
    else store.put(`${prefix}n${this.storeKey}`, `${left}\t${Math.max(highest, number)}`);
    if (column.kind !== "map") return;

    const [[mapKey]] = codec.decode((text ?? old)!) as unknown[][];
    const indexKey = this.keyOf("i") + storeKeyOf(mapKey, codec.types);
    if (text === undefined) store.delete(indexKey);
    else store.put(indexKey, `${number}`);
    reserveOrder(number);
  }

  private keyOf(letter: string): string {
    return `${this.owner.prefix}${letter}${this.storeKey}${SEPARATOR}`;
  }
}
