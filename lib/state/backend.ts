/**
 * What operators know of keyed state. Each keyed operator has one back end, which holds all that
 * belongs to a key (user state, timers, windows, buffered records), and saves and restores it.
 *
 * Work is done for one key at a time. The runtime selects a record's key, the operator reads and
 * writes cells, which show that key's values, and the key is deselected. A value may be changed in
 * place, so a back end counts every selected key as changed.
 *
 * An operator keeps no cell's value from one call to the next, and reaches other keys only through
 * `forEachKey`, `stored` and its timers. A back end is therefore free to keep a key that is not in
 * use in its saved form, and to load it when it is selected or one of its timers is due.
 */
import type { Cell } from "./cell";
import type { StateDescriptor } from "./descriptors";
import type { Expiry } from "./handles/expiring";
import type { Section } from "./snapshot/section";
import type { StateStore } from "./state-store";
import type { InternalTimerService, TimerHandler, TimerOwner } from "./timers/timer-service";

/** Begins the name of the cell of each state that user code names. */
export const STATE_PREFIX = "state:";

/** A small number that stands for a key while its values are in memory. It is never saved. */
export type KeyId = number;

/** The id while no key is selected. */
export const NO_KEY: KeyId = -1;

export interface KeyedStateBackend {
  /** Gives the handles of the states that user code names. */
  readonly store: Pick<StateStore, "get">;
  readonly currentKeyId: KeyId;
  /** A copy, which user code is free to change. */
  currentKey(): unknown;
  select(key: unknown): void;
  selectById(id: KeyId): void;
  deselect(): void;
  /**
   * Sets aside the current key and the journal's notes, so that calls for other keys can run. The
   * returned function brings both back: call it once, between other calls. Until then the key stays
   * in memory, and the caller must hold back its records and timers, and snapshots.
   */
  suspend(): () => void;

  /** Makes a cell, which starts with what the restored snapshot holds under its name. */
  createCell<T>(name: string, format?: CellFormat<T>): KeyedCell<T>;
  createTimerService<O extends TimerOwner>(handler: TimerHandler<O>): InternalTimerService<O>;
  /** Visits the keys that hold the state, in an order that a restore does not change. */
  forEachKey<S>(descriptor: StateDescriptor<S>, visit: (key: unknown, state: S) => void): void;

  /** Lets the first incremental snapshot after a restore hold only the changes. */
  trackChanges(): void;
  /** What each cell holds for a key. It selects nothing, and renews no time to live. */
  inspect(key: unknown): StoredValue[];
  /** Only a back end with a cache knows this cheaply. */
  use?(): StateUse;
  /** The rough size on the heap of each part, under a name that is fit for a message. */
  heapUse(sizeOf: (value: unknown) => number): { bytes: number; name: string }[];
}

/** One thing that is kept for every key. `undefined` means nothing. */
export interface KeyedCell<T> extends Cell<T> {
  /** For a structure that changes in place, and notes in the journal how to undo that itself. */
  setWithoutUndo(value: T | undefined): void;
  /** The keys that have a value. In batch mode they come in the order of their first records. */
  keys(): Iterable<unknown>;
  /** Selects in turn each key that has a value. */
  forEachKey(visit: () => void): void;
  /** The values of all keys, to be read only, one at a time, and while no key is selected. */
  stored(): Iterable<T>;
  /** Absent if a key that has a value can lose its id. Windows then take no shortcut. */
  readonly direct: DirectAccess<T> | undefined;
}

export interface DirectAccess<T> {
  /** By key id. */
  readonly values: (T | undefined)[];
  buffer: WriteBuffer | undefined;
  /** Called when keys begin to lose their ids, after the buffer has been flushed for the last time. */
  onEnd: (() => void) | undefined;
}

/** Holds values that belong in a cell, but are quicker to keep out of it for a while. */
export interface WriteBuffer {
  /** Lists of what it holds, each by key id. These keys keep their ids. */
  contents(): unknown[][];
  /** What it holds for one key. */
  contentsOf(keyId: KeyId): unknown;
  /** Writes it all to the cell. */
  flush(): void;
}

/** How a cell's values become plain data for a snapshot, and back. */
export interface CellFormat<T> {
  meta?: Section["meta"];
  /** Says that the cell is used through a `ListHandle` alone, where `meta` does not. */
  isList?: true;
  save(value: T): unknown;
  /** Divides the large items of what `save` gave, for a value in pieces. `load` takes either form. */
  divide?(data: unknown[]): unknown[];
  load(data: unknown, keyId: KeyId): T;
}

/** How much state an operator has with the disk back end, and how well the cache serves it. */
export interface StateUse {
  /** An estimate of what it takes on the heap. */
  readonly cacheBytes: number;
  /** Compressed, and without the latest writes. */
  readonly diskBytes: number;
  readonly lookups: number;
  /** The look-ups that had to read state from disk. */
  readonly misses: number;
}

export function addUses(a: StateUse | undefined, b: StateUse): StateUse {
  if (a === undefined) return b;
  return {
    cacheBytes: a.cacheBytes + b.cacheBytes,
    diskBytes: a.diskBytes + b.diskBytes,
    lookups: a.lookups + b.lookups,
    misses: a.misses + b.misses,
  };
}

export interface StoredValue {
  readonly name: string;
  readonly format: CellFormat<unknown>;
  readonly stored: unknown;
  /** For a state with a time to live that has been asked for. */
  readonly expiry: Expiry | undefined;
}

/** Sets a key's item in a list that may be too short. It leaves no holes, which would slow the list. */
export function putById<T>(values: (T | undefined)[], id: KeyId, value: T): void {
  while (values.length < id) values.push(undefined);
  values[id] = value;
}
