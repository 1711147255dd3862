import { ViewHandle } from "../functions/context";
import type { Presentation, ViewKind, ViewSpec } from "../graph/view-spec";
import type { AggregateFunction } from "../state/fold";
import {
  checkChoice,
  checkDuration,
  checkFunction,
  checkOptionNames,
  checkText,
} from "../util/arguments";
import type { DataStream } from "./streams";
import { aggregateFeed, changesFeed, recordsFeed, streamNameOf, type Feed } from "./view-feeds";

/** A whole stream gives one value, when it ends. `stream.windowAll(...)` gives one for each window. */
export type Viewable<T> = DataStream<T> | { readonly "~windowed": T };

/** What every view accepts. */
export interface ViewOptions {
  /** What errors, warnings and the dashboard call the view. */
  name?: string | undefined;
  /**
   * A record that has waited this long for the view gets its default. Without one it fails like
   * any other: see `sideOutputErrors`.
   */
  timeoutMs?: number | undefined;
}

/**
 * Data from another branch of the job, which a function reads with `ctx.sideInput(view)` once its
 * operator has declared `withSideInputs(view)`. Records wait until their views are ready.
 *
 * @example
 * ```ts
 * const banned = SideInput.set(env.fromData(["bo"]));
 * env
 *   .fromData(["ann", "bo"])
 *   .process((user, ctx, out) => {
 *     if (!ctx.sideInput(banned).has(user)) out.collect(user);
 *   })
 *   .withSideInputs(banned);
 * ```
 */
export class SideInput<out V> extends ViewHandle<V> {
  /** @internal */
  readonly name: string;
  /** @internal */
  readonly spec: ViewSpec;
  /**
   * `undefined` for a view that has no stream.
   * @internal
   */
  readonly stream: DataStream<unknown> | undefined;

  private constructor(name: string, options: ViewOptions, { kind, stream }: Feed) {
    super();
    const fallback = "default" in options ? { value: options.default } : undefined;
    this.name = name;
    this.spec = { handle: this, kind, timeoutMs: options.timeoutMs, fallback };
    this.stream = stream;
  }

  /** The only record. A second one fails the job; reading none fails unless there is a `default`. */
  static singleton<T>(stream: Viewable<T>, options?: ViewOptions & { default?: T }): SideInput<T> {
    return SideInput.ofRecords("singleton", stream, options, ["default"]);
  }

  /** All records, in the order in which they came. */
  static list<T>(stream: Viewable<T>, options?: ViewOptions): SideInput<readonly T[]> {
    return SideInput.ofRecords("list", stream, options);
  }

  /** The distinct records, compared by value. */
  static set<T>(stream: Viewable<T>, options?: ViewOptions): SideInput<ReadonlySet<T>> {
    return SideInput.ofRecords("set", stream, options);
  }

  /** `[key, value]` records by key, compared by value. Reading it fails if a key is repeated. */
  static map<K, V>(
    entries: Viewable<readonly [K, V]>,
    options?: ViewOptions,
  ): SideInput<ReadonlyMap<K, V>> {
    return SideInput.ofRecords("map", entries, options);
  }

  /** The values of `[key, value]` records, grouped by key. */
  static multimap<K, V>(
    entries: Viewable<readonly [K, V]>,
    options?: ViewOptions,
  ): SideInput<ReadonlyMap<K, readonly V[]>> {
    return SideInput.ofRecords("multimap", entries, options);
  }

  /** The records summed up, without keeping them. For none it is the empty accumulator's result. */
  static aggregate<T, Acc, V>(
    stream: Viewable<T>,
    fn: AggregateFunction<T, Acc, V>,
    options?: ViewOptions,
  ): SideInput<V> {
    return SideInput.ofAggregate(stream, fn, options, true);
  }

  /** The newest record. It is ready at the first one, or at once with a `default`. */
  static latest<T>(stream: DataStream<T>, options?: ViewOptions & { default?: T }): SideInput<T> {
    return SideInput.of("latest", stream, options, ["default"], (name) =>
      changesFeed(name, stream, { name: "latest" }),
    );
  }

  /**
   * A map that `[key, value]` records change, and from which `[key, undefined]` deletes. It starts
   * empty and ready. With `byEventTime`, a record waits for the watermark of the changes, and sees
   * the table as of its own timestamp.
   */
  static table<K, V>(
    changes: DataStream<readonly [K, V | undefined]>,
    options?: ViewOptions & { byEventTime?: boolean | undefined },
  ): SideInput<ReadonlyMap<K, V>>;
  /** A database's table by primary key, from changes such as those of `PostgresSource.changes`. */
  static table<
    Change extends { op: string; table: string; key: unknown; row?: object | undefined },
  >(
    changes: DataStream<Change>,
    options?: ViewOptions & { byEventTime?: boolean | undefined },
  ): SideInput<ReadonlyMap<Change["key"], NonNullable<Change["row"]>>>;
  static table(
    changes: DataStream<unknown>,
    options?: ViewOptions & { byEventTime?: boolean | undefined },
  ): SideInput<unknown> {
    return SideInput.of("table", changes, options, ["byEventTime"], (name) => {
      const byEventTime = options?.byEventTime ?? false;
      checkChoice("The option byEventTime", byEventTime, [true, false]);
      return changesFeed(name, changes, { name: "table", byEventTime });
    });
  }

  /**
   * A value that is loaded at each start of the job, and then every `everyMs`. A failed first load
   * fails the job. A failed reload keeps the last value, and warns.
   */
  static refreshed<V>(
    load: (signal: AbortSignal) => Promise<V>,
    options: ViewOptions & { everyMs: number },
  ): SideInput<V> {
    const kind: ViewKind = {
      name: "refreshed",
      load: checkFunction("The first argument of SideInput.refreshed", load),
      everyMs: checkDuration("The everyMs of SideInput.refreshed", options?.everyMs),
    };
    return SideInput.of("refreshed", load, options, ["everyMs"], () => ({ kind }));
  }

  /**
   * Unless `nothingHasResult`, reading the aggregate of no records fails as an empty singleton does.
   * @internal
   */
  static ofAggregate<T, Acc, V>(
    stream: Viewable<T>,
    fn: AggregateFunction<T, Acc, V>,
    options: ViewOptions | undefined,
    nothingHasResult: boolean,
  ): SideInput<V> {
    return SideInput.of("aggregate", stream, options, [], (name) =>
      aggregateFeed(name, stream, fn, nothingHasResult),
    );
  }

  private static ofRecords<V>(
    shape: Presentation["shape"],
    stream: object,
    options: ViewOptions | undefined,
    moreOptions: readonly string[] = [],
  ): SideInput<V> {
    return SideInput.of(shape, stream, options, moreOptions, (name) =>
      recordsFeed(name, stream, shape),
    );
  }

  private static of<V>(
    method: string,
    origin: object,
    options: ViewOptions = {},
    moreOptions: readonly string[],
    feed: (name: string) => Feed,
  ): SideInput<V> {
    const call = `SideInput.${method}`;
    checkOptionNames(call, options, ["name", "timeoutMs", ...moreOptions]);
    if (options.timeoutMs !== undefined)
      checkDuration(`The timeoutMs of ${call}`, options.timeoutMs, 0);
    const originName =
      method === "refreshed" ? (origin as () => void).name : streamNameOf(call, origin);
    const name = checkText(
      `The name of ${call}`,
      options.name ?? (originName ? `${method}(${originName})` : method),
    );
    return new SideInput(name, options, feed(name));
  }
}
