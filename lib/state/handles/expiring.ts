import type { Clock } from "../../time/clock";
import type { Cell, StateServices } from "../cell";
import type { ListState, MapState } from "../state";
import type { StateTtlConfig } from "../ttl-config";
import { MapBase } from "./map-base";

/** An item of state with a time to live, and when it was last renewed. */
export type Stamped<T> = [value: T, touchedAt: number];

/** Applies a time to live to single items. */
export class Expiry {
  constructor(
    private readonly config: StateTtlConfig,
    private readonly clock: Pick<Clock, "now">,
  ) {}

  /** As calls see it. */
  static of(config: StateTtlConfig, { clock, eventClock }: StateServices): Expiry {
    return new Expiry(config, config.usesEventTime ? eventClock : clock);
  }

  get renewsOnRead(): boolean {
    return this.config.renewsOnRead;
  }

  get usesEventTime(): boolean {
    return this.config.usesEventTime;
  }

  readonly stamp = <T>(value: T): Stamped<T> => [value, this.clock.now()];

  /** A record that is out of order does not shorten the life of what it replaces. */
  restamp<T>(value: T, earlier: Stamped<unknown> | undefined): Stamped<T> {
    const item = this.stamp(value);
    if (this.usesEventTime && earlier !== undefined && earlier[1] > item[1]) item[1] = earlier[1];
    return item;
  }

  readonly isLive = (item: Stamped<unknown>): boolean =>
    this.clock.now() < item[1] + this.config.ttlMs;
}

/** For value, reducing and aggregating state. */
export class ExpiringCell<T> implements Cell<T> {
  constructor(
    private readonly cell: Cell<Stamped<T>>,
    private readonly expiry: Expiry,
    private readonly services: StateServices,
  ) {}

  get(): T | undefined {
    const item = this.cell.get();
    if (item === undefined || !this.expiry.isLive(item)) return undefined;
    this.services.journal?.protect(item, (original) => this.cell.set(original));
    if (this.expiry.renewsOnRead) this.set(item[0]);
    return item[0];
  }

  set(value: T | undefined): void {
    this.cell.set(value === undefined ? undefined : this.expiry.restamp(value, this.cell.get()));
  }
}

export class ExpiringList<T> implements ListState<T> {
  constructor(
    private readonly list: ListState<Stamped<T>>,
    private readonly expiry: Expiry,
  ) {}

  get(): readonly T[] {
    const { list, expiry } = this;
    const live = list.get().filter(expiry.isLive);
    if (expiry.renewsOnRead) list.update(live.map((item) => expiry.restamp(item[0], item)));
    return live.map(([value]) => value);
  }

  add(value: T): void {
    this.list.add(this.expiry.stamp(value));
  }

  addAll(values: Iterable<T>): void {
    this.list.addAll(Array.from(values, this.expiry.stamp));
  }

  update(values: Iterable<T>): void {
    const { list, expiry } = this;
    let newest: Stamped<T> | undefined;
    if (expiry.usesEventTime)
      for (const item of list.get()) if (!newest || item[1] > newest[1]) newest = item;
    list.update(Array.from(values, (value) => expiry.restamp(value, newest)));
  }

  clear(): void {
    this.list.clear();
  }
}

export class ExpiringMap<K, V> extends MapBase<K, V> {
  constructor(
    private readonly map: MapState<K, Stamped<V>>,
    private readonly expiry: Expiry,
    services: StateServices,
  ) {
    super(services);
  }

  get(key: K): V | undefined {
    return this.read(key, this.map.get(key))?.[0];
  }

  put(key: K, value: V): void {
    // An expired entry is added anew, so the order does not depend on whether it was freed yet.
    const item = this.map.get(key);
    if (item !== undefined && !this.expiry.isLive(item)) this.map.remove(key);
    this.map.put(key, this.expiry.restamp(value, item));
  }

  remove(key: K): void {
    this.map.remove(key);
  }

  contains(key: K): boolean {
    return this.read(key, this.map.get(key)) !== undefined;
  }

  isEmpty(): boolean {
    return this.iterate().next().done === true;
  }

  clear(): void {
    this.map.clear();
  }

  protected *iterate(): Generator<[K, V]> {
    for (const [key, item] of this.map.entries()) if (this.read(key, item)) yield [key, item[0]];
  }

  private read(key: K, item: Stamped<V> | undefined): Stamped<V> | undefined {
    if (item === undefined) return undefined;
    if (!this.expiry.isLive(item)) return void this.map.remove(key);
    if (this.expiry.renewsOnRead) this.map.put(key, this.expiry.restamp(item[0], item));
    return item;
  }
}
