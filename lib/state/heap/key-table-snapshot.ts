import type { Codec } from "../../values/codec/codec";
import { KEY_GROUPS, keyGroupOf } from "../../values/keys/key-groups";
import { entryIdOf, type WritePiece } from "../snapshot/pieces";
import type { Entry, Section, SnapshotMode } from "../snapshot/section";
import { ChangedRows } from "./changed-rows";
import type { Column } from "./column";
import { cannotStore, saveAll, saveChanges } from "./column-values";

interface Table {
  readonly keys: readonly unknown[];
  readonly columns: readonly Column<unknown>[];
  changes: ChangedRows | undefined;
  keyAt(row: number): unknown;
}

/** A section for each column, with an entry for each key: all of them, or those that were touched. */
export function saveColumns(table: Table, codec: Codec, mode: SnapshotMode): Section[] {
  const { keys, columns } = table;
  const delta = mode === "incremental" ? table.changes?.take() : undefined;
  if (mode === "incremental" && delta === undefined) {
    table.changes = new ChangedRows();
    for (const { pieces } of columns) pieces.clear();
  }
  const save = mode === "incremental" ? saveChanges : saveAll;
  const entries = columns.map((): Entry[] => []);

  const addEntries = (key: unknown, row: number | undefined, wasStored: boolean): void => {
    let id: string | undefined;
    let keyGroup = 0;
    let index = 0;
    const write: WritePiece = (number, value) =>
      entries[index].push({ id: entryIdOf(id!, number), value, keyGroup });
    for (; index < columns.length; index++) {
      const column = columns[index];
      if (!wasStored && column.values[row!] === undefined) continue;
      try {
        if (id === undefined)
          [id, keyGroup] = [codec.encode(key), keyGroupOf(key, KEY_GROUPS, codec.types)];
        if (row === undefined) write(undefined, undefined);
        else save(column, row, codec, write);
      } catch (cause) {
        throw cannotStore(column, key, cause);
      }
    }
    if (id !== undefined && row !== undefined) table.changes?.markStored(row);
  };

  for (const key of delta?.removedKeys ?? []) addEntries(key, undefined, true);
  for (const row of delta?.touched ?? keys.keys()) {
    const wasStored = delta !== undefined && table.changes!.isStored(row);
    if (keys[row] !== undefined) addEntries(table.keyAt(row), row, wasStored);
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
