import { describe, messageOf } from "../../util/describe";
import { unrecoverable } from "../../util/unrecoverable";
import type { Codec } from "../../values/codec/codec";
import { KEY_GROUPS, keyGroupOf } from "../../values/keys/key-groups";
import type { Entry, Section, SnapshotMode } from "../snapshot/section";
import { ChangedRows } from "./changed-rows";
import type { Column } from "./column";

interface Table {
  readonly keys: readonly unknown[];
  readonly columns: readonly Column<unknown>[];
  changes: ChangedRows | undefined;
}

/** A section for each column, with an entry for each key: all of them, or those that were touched. */
export function saveColumns(table: Table, codec: Codec, mode: SnapshotMode): Section[] {
  const { keys, columns } = table;
  const delta = mode === "incremental" ? table.changes?.take() : undefined;
  if (mode === "incremental") table.changes ??= new ChangedRows();
  const entries = columns.map((): Entry[] => []);

  const addEntries = (key: unknown, row: number | undefined, wasStored: boolean): void => {
    let id: string | undefined;
    let keyGroup = 0;
    columns.forEach((column, index) => {
      const stored = row === undefined ? undefined : column.values[row];
      if (stored === undefined && !wasStored) return;
      try {
        if (id === undefined)
          [id, keyGroup] = [codec.encode(key), keyGroupOf(key, KEY_GROUPS, codec.types)];
        const value = stored === undefined ? undefined : codec.encode(column.format.save(stored));
        entries[index].push({ id, value, keyGroup });
      } catch (cause) {
        const place = `"${column.name}" for key ${describe(key)}`;
        throw unrecoverable(new TypeError(`Cannot store ${place}. ${messageOf(cause)}`, { cause }));
      }
    });
    if (id !== undefined && row !== undefined) table.changes?.markStored(row);
  };

  for (const key of delta?.removedKeys ?? []) addEntries(key, undefined, true);
  for (const row of delta?.touched ?? keys.keys()) {
    const wasStored = delta !== undefined && table.changes!.isStored(row);
    if (keys[row] !== undefined) addEntries(keys[row], row, wasStored);
  }

  return columns.map(({ name, format }, index) => ({
    name,
    scope: "keyed",
    complete: delta === undefined,
    meta: format.meta,
    entries: entries[index],
  }));
}

/** Lets the first incremental snapshot of a table that was just restored hold only the changes. */
export function trackChanges(table: Table): void {
  table.changes = new ChangedRows();
  for (const row of table.keys.keys()) table.changes.markStored(row);
}
