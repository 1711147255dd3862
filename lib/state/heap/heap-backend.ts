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
import { scheduleSweeps, watermarkExpiry, withoutExpired } from "../expiry-sweeps";
import type { Expiry } from "../handles/expiring";
import type { OperatorStateRegistry } from "../snapshot/operator-state-registry";
import {
  loadState,
  metaOf,
  saveState,
  stampForRestored,
  upgradeFor,
  type StateMeta,
} from "../snapshot/stored-form";
import { StateStore } from "../state-store";
import {
  EVENT_TIME,
  type InternalTimerService,
  type TimerHandler,
  type TimerOwner,
} from "../timers/timer-service";
import type { Column } from "./column";
import { HeapTimerService } from "./heap-timer-service";
import { KeyTable } from "./key-table";
import { trackChanges } from "./key-table-snapshot";

/** What the row index takes for each key, roughly. */
const INDEX_BYTES = 32;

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
  }

  /** Call it first. A state may first be asked for long after a restore, and must last until then. */
  withRestoredStates(): this {
    for (const { name, meta } of this.memory.leftOver()) {
      if (name.startsWith(STATE_PREFIX)) this.addState(name, meta as StateMeta);
    }
    return this;
  }

  createTimerService<O extends TimerOwner>(handler: TimerHandler<O>): InternalTimerService<O> {
    const { eventClock } = this.services;
    const service = this.newTimerService<O>({
      ...handler,
      fire(owner, time, domain) {
        eventClock.atTimer(domain === EVENT_TIME ? time : eventClock.watermark);
        handler.fire(owner, time, domain);
      },
      onMark(number) {
        eventClock.atTimer(service.nextEventTime);
        handler.onMark!(number);
      },
    });
    return service;
  }

  forEachKey<S>(descriptor: StateDescriptor<S>, visit: (key: unknown, state: S) => void): void {
    const state = this.store.get(descriptor);
    for (const key of this.sortedKeysWith(this.states.get(STATE_PREFIX + descriptor.name)!)) {
      this.select(key);
      visit(this.currentKey(), state);
      this.deselect();
    }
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
      { bytes: sizeOf(this.rows.contents) + this.keys.length * INDEX_BYTES, name: "its keys" },
    ];
  }

  /** By their texts. */
  protected sortedKeysWith(column: Column<unknown>): Iterable<unknown> {
    return column
      .rows()
      .map((row) => this.keyAt(row))
      .map((key) => ({ key, text: keyText(key, this.services.types) }))
      .sort((a, b) => (a.text < b.text ? -1 : 1))
      .map(({ key }) => key);
  }

  protected newTimerService<O extends TimerOwner>(
    handler: TimerHandler<O>,
  ): InternalTimerService<O> {
    return new HeapTimerService(handler, this.services, this);
  }

  private addState(name: string, meta: StateMeta): Column<unknown> {
    const column = this.createCell(name, formatFor(meta, this.services.types));
    this.states.set(name, column);
    return column;
  }

  private columnFor(descriptor: StateDescriptor<unknown>): Column<unknown> {
    const { services } = this;
    const { ttl } = descriptor;
    const name = STATE_PREFIX + descriptor.name;
    const column = this.states.get(name) ?? this.addState(name, metaOf(descriptor));
    const saved = column.format.meta as StateMeta;
    const upgrade = upgradeFor(saved, descriptor, stampForRestored(descriptor, services));
    if (upgrade) {
      this.upgrade(column, upgrade);
      column.format = formatFor(metaOf(descriptor), services.types);
    }
    if (ttl) {
      this.expiries.set(name, watermarkExpiry(ttl, services));
      const sweep = (expiry: Expiry): void => this.sweep(column, expiry);
      scheduleSweeps(ttl, services, () => this.keys.length, sweep);
    }
    return column;
  }

  /** All or nothing: if `upgrade` throws, the column is as it was. */
  protected upgrade(
    column: Column<unknown>,
    upgrade: (stored: unknown) => unknown,
    rows = column.rows(),
  ): void {
    rows
      .map((row) => upgrade(column.values[row]))
      .forEach((stored, index) => {
        column.values[rows[index]] = stored;
        this.changes?.touch(rows[index]);
      });
  }

  /** Frees what has expired. */
  protected sweep(column: Column<unknown>, expiry: Expiry, rows = column.rows()): void {
    for (const row of rows) {
      // A suspended call may yet be undone, which needs its key's values as it left them.
      if (this.suspendedRows.has(row)) continue;
      const touch = (): void => this.changes?.touch(row);
      column.values[row] = withoutExpired(column.kind!, column.values[row], expiry, touch);
    }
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
