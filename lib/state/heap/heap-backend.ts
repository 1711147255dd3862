import { repeat } from "../../time/clock";
import { keyText } from "../../values/keys/key-text";
import type { TypeRegistry } from "../../values/type-registry";
import {
  STATE_PREFIX,
  type CellFormat,
  type KeyedStateBackend,
  type StoredValue,
} from "../backend";
import type { StateServices } from "../cell";
import type { StateDescriptor } from "../descriptors";
import { Expiry, type Stamped } from "../handles/expiring";
import type { OperatorStateRegistry } from "../snapshot/operator-state-registry";
import {
  changeItems,
  loadState,
  metaOf,
  saveState,
  upgradeFor,
  type StateMeta,
} from "../snapshot/stored-form";
import { StateStore } from "../state-store";
import type { InternalTimerService, TimerHandler, TimerOwner } from "../timers/timer-service";
import type { StateTtlConfig } from "../ttl-config";
import type { Column } from "./column";
import { HeapTimerService } from "./heap-timer-service";
import { KeyTable } from "./key-table";
import { trackChanges } from "./key-table-snapshot";

/** What the row index takes for each key, roughly. */
const INDEX_BYTES = 32;
const LEAST_SWEEP_INTERVAL_MS = 1000;

const formatFor = (meta: StateMeta, types: TypeRegistry): CellFormat<unknown> => ({
  meta,
  save: (stored) => saveState(meta.kind, stored),
  load: (data) => loadState(meta.kind, data, types),
});

/** Keeps everything on the heap: a key table, with a column for each state that user code names. */
export class HeapStateBackend extends KeyTable implements KeyedStateBackend {
  readonly store: StateStore;
  /** For the states with a time to live that have been asked for, by their column's name. */
  private readonly expiries = new Map<string, Expiry>();
  private readonly states = new Map<string, Column<unknown>>();

  constructor(memory: OperatorStateRegistry, services: StateServices) {
    super(memory, services);
    this.store = new StateStore((descriptor) => this.columnFor(descriptor), services);
    // A state may first be asked for long after a restore, and must last until then.
    for (const { name, meta } of memory.leftOver()) {
      if (name.startsWith(STATE_PREFIX)) this.addState(name, meta as StateMeta);
    }
  }

  createTimerService<O extends TimerOwner>(handler: TimerHandler<O>): InternalTimerService<O> {
    return new HeapTimerService(handler, this.services, this);
  }

  forEachKey<S>(descriptor: StateDescriptor<S>, visit: (key: unknown, state: S) => void): void {
    const state = this.store.get(descriptor);
    const rows = this.states
      .get(STATE_PREFIX + descriptor.name)!
      .rows()
      .map((row) => ({ row, text: keyText(this.keys[row], this.services.types) }))
      .sort((a, b) => (a.text < b.text ? -1 : 1));
    for (const { row } of rows) {
      this.selectById(row);
      visit(this.currentKey(), state);
    }
    this.deselect();
  }

  trackChanges(): void {
    if (!this.hasRespeltKeys) trackChanges(this);
  }

  inspect(key: unknown): StoredValue[] {
    const row = this.rows.find(key);
    this.flush();
    return this.columns.flatMap(({ name, format, values }) => {
      const stored = row === undefined ? undefined : values[row];
      return stored === undefined ? [] : { name, format, stored, expiry: this.expiries.get(name) };
    });
  }

  heapUse(sizeOf: (value: unknown) => number): { bytes: number; name: string }[] {
    return [
      ...this.columns.map((column) => columnSize(column, sizeOf)),
      { bytes: sizeOf(this.keys) + this.keys.length * INDEX_BYTES, name: "its keys" },
    ];
  }

  private addState(name: string, meta: StateMeta): Column<unknown> {
    const column = this.createCell(name, formatFor(meta, this.services.types));
    this.states.set(name, column);
    return column;
  }

  private columnFor(descriptor: StateDescriptor<unknown>): Column<unknown> {
    const name = STATE_PREFIX + descriptor.name;
    const column = this.states.get(name) ?? this.addState(name, metaOf(descriptor));
    const saved = column.format.meta as StateMeta;
    const upgrade = upgradeFor(saved, descriptor, this.services.clock.now());
    if (upgrade) {
      this.rewrite(column, column.rows(), upgrade);
      // A migration may have changed a value in place.
      for (const row of column.rows()) this.changes?.touch(row);
      column.format = formatFor(metaOf(descriptor), this.services.types);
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
    repeat(clock, intervalMs, () => {
      // A suspended call may yet be undone, which needs its key's values as it left them.
      const rows = column.rows().filter((row) => !this.suspendedRows.has(row));
      this.rewrite(column, rows, withoutExpired);
    });
  }

  /** All or nothing: if `change` throws, the column is as it was. */
  private rewrite(
    column: Column<unknown>,
    rows: number[],
    change: (stored: unknown) => unknown,
  ): void {
    rows
      .map((row) => change(column.values[row]))
      .forEach((stored, index) => {
        const row = rows[index];
        if (stored === column.values[row]) return;
        column.values[row] = stored;
        this.changes?.touch(row);
      });
  }
}

function columnSize(
  column: Column<unknown>,
  sizeOf: (value: unknown) => number,
): { bytes: number; name: string } {
  const { name, values } = column;
  const lists = column.lists();
  let keys = 0;
  for (const row of values.keys()) if (lists.some((list) => list[row] !== undefined)) keys++;
  // A sample would miss the one key that gets most of the records. Nothing is counted twice, so the
  // sample then leaves that key out.
  const bytes = lists.reduce((sum, list) => sum + sizeOf([longestOf(list), list]), 0);
  const label = name.startsWith(STATE_PREFIX)
    ? `the state "${name.slice(STATE_PREFIX.length)}"`
    : `its ${name}`;
  return { bytes, name: `${label} (${keys} key${keys === 1 ? "" : "s"})` };
}

function longestOf(values: readonly unknown[]): unknown {
  return values.reduce((a, b) => (lengthOf(b) > lengthOf(a) ? b : a), undefined);
}

/** Of a list, a map or a window's contents. */
function lengthOf(value: unknown): number {
  const { length, size, contents } = (value ?? {}) as Record<string, unknown>;
  const count = length ?? size ?? (Array.isArray(contents) ? contents.length : 0);
  return typeof count === "number" ? count : 0;
}
