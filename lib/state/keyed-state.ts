import { repeat } from "../time/clock";
import {} from "../values/keys/key-groups";
import { keyText } from "../values/keys/key-text";
import type { StateServices } from "./cell";
import type { StateDescriptor } from "./descriptors";
import { Expiry, type Stamped } from "./handles/expiring";
import type { Column, ColumnFormat } from "./heap/column";
import { KeyTable } from "./heap/key-table";
import type { OperatorStateRegistry } from "./snapshot/operator-state-registry";
import {
  changeItems,
  loadState,
  metaOf,
  saveState,
  upgradeFor,
  type StateMeta,
} from "./snapshot/stored-form";
import { StateStore } from "./state-store";
import type { StateTtlConfig } from "./ttl-config";

export const STATE_PREFIX = "state:";
const LEAST_SWEEP_INTERVAL_MS = 1000;

const formatFor = (meta: StateMeta): ColumnFormat<unknown> => ({
  meta,
  save: (stored) => saveState(meta.kind, stored),
  load: (data) => loadState(meta.kind, data),
});

/** The keyed state of one operator, on the heap: a column for each state that user code names. */
export class KeyedState {
  readonly table: KeyTable;
  readonly store: StateStore;
  /** For the states with a time to live that have been asked for, by their column's name. */
  readonly expiries = new Map<string, Expiry>();
  private readonly columns = new Map<string, Column<unknown>>();

  constructor(
    memory: OperatorStateRegistry,
    private readonly services: StateServices,
  ) {
    this.table = new KeyTable(memory, services);
    this.store = new StateStore((descriptor) => this.columnFor(descriptor), services);
    // A state may first be asked for long after a restore, and must last until then.
    for (const { name, meta } of memory.leftOver()) {
      if (name.startsWith(STATE_PREFIX)) this.addColumn(name, meta as StateMeta);
    }
  }

  /** Visits the keys that hold the state, in an order that a restore does not change. */
  forEachKey<S>(descriptor: StateDescriptor<S>, visit: (key: unknown, state: S) => void): void {
    const { table } = this;
    const state = this.store.get(descriptor);
    const rows = table
      .rowsOf(this.columns.get(STATE_PREFIX + descriptor.name)!)
      .map((row) => ({ row, text: keyText(table.keys[row]) }))
      .sort((a, b) => (a.text < b.text ? -1 : 1));
    for (const { row } of rows) {
      table.selectRow(row);
      visit(table.currentKey(), state);
    }
    table.deselect();
  }

  private addColumn(name: string, meta: StateMeta): Column<unknown> {
    const column = this.table.addColumn(name, formatFor(meta));
    this.columns.set(name, column);
    return column;
  }

  private columnFor(descriptor: StateDescriptor<unknown>): Column<unknown> {
    const name = STATE_PREFIX + descriptor.name;
    const column = this.columns.get(name) ?? this.addColumn(name, metaOf(descriptor));
    const saved = column.format.meta as StateMeta;
    const upgrade = upgradeFor(saved, descriptor, this.services.clock.now());
    if (upgrade) {
      this.rewrite(column, upgrade);
      // A migration may have changed a value in place.
      for (const row of this.table.rowsOf(column)) this.table.changes?.touch(row);
      column.format = formatFor(metaOf(descriptor));
    }
    if (descriptor.ttl) this.freeExpired(column, descriptor.ttl);
    return column;
  }

  private freeExpired(column: Column<unknown>, ttl: StateTtlConfig): void {
    const { clock } = this.services;
    const expiry = new Expiry(ttl, clock);
    this.expiries.set(column.name, expiry);
    const { kind } = column.format.meta as StateMeta;
    const withoutExpired = (stored: unknown): unknown => {
      let anyExpired = false;
      const rest = changeItems(kind, stored, (item) => {
        if (expiry.isLive(item as Stamped<unknown>)) return [item];
        anyExpired = true;
        return [];
      });
      return anyExpired ? rest : stored;
    };
    const intervalMs = Math.max(ttl.ttlMs / 2, LEAST_SWEEP_INTERVAL_MS);
    repeat(clock, intervalMs, () => this.rewrite(column, withoutExpired));
  }

  /** All or nothing: if `change` throws, the column is as it was. */
  private rewrite(column: Column<unknown>, change: (stored: unknown) => unknown): void {
    const rows = this.table.rowsOf(column);
    rows
      .map((row) => change(column.values[row]))
      .forEach((stored, index) => {
        const row = rows[index];
        if (stored === column.values[row]) return;
        column.values[row] = stored;
        this.table.changes?.touch(row);
      });
  }
}
