import { checkFunction, checkInstance, checkInteger, checkText } from "../util/arguments";
import { Aggregating, Reducing, type AggregateFunction, type Fold, type Reduce } from "./fold";
import type { AggregatingState, ListState, MapState, ReducingState, ValueState } from "./state";
import { StateTtlConfig } from "./ttl-config";

/** @internal */
export type StateKind = "value" | "list" | "map" | "reducing" | "aggregating";

/** Names a state and says what kind it is. Within an operator, one name is one state. */
export abstract class StateDescriptor<S, Item = never> {
  declare protected readonly state?: S;
  /** @internal */
  abstract readonly kind: StateKind;
  /** @internal */
  readonly name: string;
  /** @internal */
  ttl: StateTtlConfig | undefined = undefined;
  /** @internal */
  fold: Fold | undefined = undefined;
  /** @internal */
  defaultValue: unknown = undefined;
  /** @internal */
  version = 0;
  /** @internal */
  migrate: ((stored: unknown, fromVersion: number) => unknown) | undefined = undefined;

  constructor(name: string) {
    this.name = checkText("The name of a state", name);
  }

  /** The name that identifies the state within its operator, and in checkpoints. */
  getName(): string {
    return this.name;
  }

  /** Lets the state expire. Call it before the state is first used. */
  enableTimeToLive(config: StateTtlConfig): this {
    const remedy = "Write StateTtlConfig.newBuilder(ttlMs).build().";
    checkInstance("The argument of enableTimeToLive", config, StateTtlConfig, remedy);
    this.ttl = config.isEnabled() ? config : undefined;
    return this;
  }

  /**
   * Gives the state's values a version, which checkpoints store. The default is 0. Each value that
   * was stored with a lower one goes through `migrate`: the items of a list, the values of a map, or
   * the accumulator. Without `migrate`, such state is refused. Call it before the state is first used.
   */
  withVersion<Old = unknown>(
    version: number,
    migrate?: (stored: Old, fromVersion: number) => Item,
  ): this {
    this.version = checkInteger(`The version of state "${this.name}"`, version, 0);
    if (migrate !== undefined) checkFunction(`The migration of state "${this.name}"`, migrate);
    this.migrate = migrate as typeof this.migrate;
    return this;
  }
}

/**
 * Describes a `ValueState`.
 *
 * @example
 * ```ts
 * const seen = new ValueStateDescriptor<boolean>("seen");
 * const distinct = env
 *   .fromData(["a", "b", "a"])
 *   .keyBy((word) => word)
 *   .process((word, ctx, out) => {
 *     const state = ctx.getState(seen);
 *     if (!state.value()) out.collect(word);
 *     state.update(true);
 *   });
 * ```
 */
export class ValueStateDescriptor<T> extends StateDescriptor<ValueState<T>, T> {
  /** @internal */
  readonly kind = "value";

  constructor(name: string);
  /**
   * Flink's older form: `value()` gives a copy of the default where there is no value. As in Flink,
   * a time to live turns the default off. The type is not needed, and is ignored.
   */
  constructor(name: string, type: unknown, defaultValue: T);
  constructor(name: string, _type?: unknown, defaultValue?: T) {
    super(name);
    this.defaultValue = defaultValue ?? undefined;
  }
}

/** Describes a `ListState`. */
export class ListStateDescriptor<T> extends StateDescriptor<ListState<T>, T> {
  /** @internal */
  readonly kind = "list";
}

/** Describes a `MapState`, or a broadcast state. */
export class MapStateDescriptor<K, V> extends StateDescriptor<MapState<K, V>, V> {
  /** @internal */
  readonly kind = "map";
}

/** A `MapStateDescriptor`, whatever the types of its keys and values. */
export type AnyMapStateDescriptor = StateDescriptor<{ isEmpty(): boolean }>;

/** Describes a `ReducingState`. */
export class ReducingStateDescriptor<T> extends StateDescriptor<ReducingState<T>, T> {
  /** @internal */
  readonly kind = "reducing";

  constructor(name: string, fn: Reduce<T>) {
    super(name);
    checkFunction(`The function of state "${name}"`, typeof fn === "object" ? fn?.reduce : fn);
    this.fold = new Reducing(fn as Reduce<unknown>);
  }
}

/** Describes an `AggregatingState`. */
export class AggregatingStateDescriptor<I, Acc, O> extends StateDescriptor<
  AggregatingState<I, O>,
  Acc
> {
  /** @internal */
  readonly kind = "aggregating";

  constructor(name: string, fn: AggregateFunction<I, Acc, O>) {
    super(name);
    for (const method of ["createAccumulator", "add", "getResult"] as const) {
      checkFunction(`The method ${method} for state "${name}"`, fn?.[method]);
    }
    this.fold = new Aggregating(fn);
  }
}

/** Hands out state by its descriptor. What it gives always refers to the current key. */
export interface KeyedStateStore {
  /** One value for each key. */
  getState<T>(descriptor: ValueStateDescriptor<T>): ValueState<T>;
  /** A list for each key. */
  getListState<T>(descriptor: ListStateDescriptor<T>): ListState<T>;
  /** A map for each key. */
  getMapState<K, V>(descriptor: MapStateDescriptor<K, V>): MapState<K, V>;
  /** The values added for each key, reduced to one. */
  getReducingState<T>(descriptor: ReducingStateDescriptor<T>): ReducingState<T>;
  /** An accumulator for each key. */
  getAggregatingState<I, Acc, O>(
    descriptor: AggregatingStateDescriptor<I, Acc, O>,
  ): AggregatingState<I, O>;
}
