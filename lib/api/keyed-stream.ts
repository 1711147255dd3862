import type { KeyedAsyncHandlers, ProcessAsyncOptions } from "../functions/async-function";
import { extremeBy, extremeOf, sumOf } from "../functions/field-reducers";
import type { KeyedProcessHandlers } from "../functions/process-function";
import type { GraphEdge, GraphInput, KeySelector } from "../graph/graph";
import type { Reduce } from "../state/fold";
import { checkInstance } from "../util/arguments";
import type { GlobalWindow, Window } from "../windows/window";
import type { WindowAssigner } from "../windows/window-assigner";
import { processAsyncSpec } from "./async-data-stream";
import type { BroadcastStream, KeyedBroadcastConnectedStream } from "./broadcast-stream";
import type { ConnectedStreams, KeyedConnectedStreams } from "./connected-streams";
import { IntervalJoined, type IntervalJoin } from "./interval-join";
import type { JobBuilder } from "./job-builder";
import { reducedBy } from "./reduced-by";
import { DataStream, type SingleOutputStreamOperator } from "./streams";
import type { FieldPath, SumArguments } from "./types";
import { reducing } from "./user-functions";
import { WindowedStream } from "./windowed-stream";
import { Windowing } from "./windowing";

/** A stream grouped by a key. The operator that reads it has state and timers for each key. */
export class KeyedStream<T, K> extends DataStream<T> {
  /** Carries the key's type. It has no value. */
  declare readonly "~key": K;
  private readonly selector: KeySelector;

  /** @internal */
  constructor(builder: JobBuilder, edges: readonly GraphEdge[], selector: KeySelector) {
    super(builder, edges);
    this.selector = selector;
  }

  /** Runs a function with side outputs, and with state and timers for each key. */
  override process<O = T>(
    fn: KeyedProcessHandlers<K, T, O> | KeyedProcessHandlers<K, T, O>["processElement"],
  ): SingleOutputStreamOperator<O> {
    return super.process(fn as never);
  }

  /**
   * Like `process`, but `processElement` and `onTimer` may be `async`. One key's calls run one at a
   * time and in order, and those of different keys overlap.
   *
   * @example
   * ```ts
   * const name = new ValueStateDescriptor<string>("name");
   * env
   *   .fromData([1, 2, 1])
   *   .keyBy((id) => id)
   *   .processAsync<string>(async (id, ctx, out) => {
   *     const known = ctx.getState(name);
   *     if (known.value() === undefined) known.update(await Promise.resolve(`user ${id}`));
   *     out.collect(known.value()!);
   *   });
   * ```
   */
  processAsync<O = T>(
    fn: KeyedAsyncHandlers<K, T, O> | KeyedAsyncHandlers<K, T, O>["processElement"],
    options: ProcessAsyncOptions = {},
  ): SingleOutputStreamOperator<O> {
    return this.transform("ProcessAsync", processAsyncSpec(fn, options), [fn]);
  }

  /** For each record, emits its key's records so far, reduced to one. */
  reduce(fn: Reduce<T>): SingleOutputStreamOperator<T> {
    return this.rolling("Reduce", fn, [fn]);
  }

  /** A running sum of a field. The other fields stay those of the key's first record. */
  sum(...[field]: SumArguments<T>): SingleOutputStreamOperator<T> {
    return reducedBy(
      "sum",
      field as PropertyKey | undefined,
      this.rolling("Sum", sumOf(field as PropertyKey | undefined, this.builder.settings.types)),
    );
  }

  /** A running minimum of a field. The other fields stay those of the key's first record. */
  min(field?: keyof T | FieldPath<T>): SingleOutputStreamOperator<T> {
    return reducedBy(
      "min",
      field,
      this.rolling("Min", extremeOf("min", field, this.builder.settings.types)),
    );
  }

  /** A running maximum of a field. The other fields stay those of the key's first record. */
  max(field?: keyof T | FieldPath<T>): SingleOutputStreamOperator<T> {
    return reducedBy(
      "max",
      field,
      this.rolling("Max", extremeOf("max", field, this.builder.settings.types)),
    );
  }

  /** The key's record with the least field so far: on a tie the first, unless `first` is false. */
  minBy(field: keyof T | FieldPath<T>, first = true): SingleOutputStreamOperator<T> {
    return reducedBy("minBy", field, this.rolling("MinBy", extremeBy("minBy", field, first)));
  }

  /** The key's record with the greatest field so far: on a tie the first, unless `first` is false. */
  maxBy(field: keyof T | FieldPath<T>, first = true): SingleOutputStreamOperator<T> {
    return reducedBy("maxBy", field, this.rolling("MaxBy", extremeBy("maxBy", field, first)));
  }

  /**
   * Puts each key's records into windows.
   *
   * @example
   * ```ts
   * const orders = env.fromData([{ shop: 7, cents: 250, time: 1000 }]).assignTimestampsAndWatermarks(
   *   WatermarkStrategy.forMonotonousTimestamps<{ time: number }>()
   *     .withTimestampAssigner((order) => order.time),
   * );
   * orders
   *   .keyBy((order) => order.shop)
   *   .window(TumblingEventTimeWindows.of(Duration.ofMinutes(1)))
   *   .sum("cents");
   * ```
   */
  window<W extends Window>(assigner: WindowAssigner<T, W>): WindowedStream<T, K, W> {
    return new WindowedStream(new Windowing(this.builder, [this.asInput()], assigner));
  }

  /** For each key, windows of `size` records: one after another, or one every `slide` records. */
  countWindow(size: number, slide?: number): WindowedStream<T, K, GlobalWindow> {
    return new WindowedStream(Windowing.counting(this.builder, this.asInput(), size, slide));
  }

  /** Pairs the records of two keyed streams whose timestamps lie close together. */
  intervalJoin<R>(other: KeyedStream<R, K>): IntervalJoin<T, R> {
    checkInstance("The argument of intervalJoin", other, KeyedStream, "Call keyBy on it first.");
    this.peer("intervalJoin", other);
    return { between: (lowerMs, upperMs) => new IntervalJoined(this, other, lowerMs, upperMs) };
  }

  /** Pairs this stream with rules that every key can read. */
  override connect<R>(other: BroadcastStream<R>): KeyedBroadcastConnectedStream<K, T, R>;
  /** Pairs two streams with keys of one type, which then share each key's state and timers. */
  override connect<R>(other: KeyedStream<R, K>): KeyedConnectedStreams<K, T, R>;
  /** Pairs this stream with one that has no keys. */
  override connect<R>(other: DataStream<R> & { "~key"?: never }): ConnectedStreams<T, R>;
  override connect(other: object): object {
    return super.connect(other as DataStream<unknown>);
  }

  /** @internal */
  override asInput(): GraphInput {
    return { edges: this.edges, key: this.selector };
  }

  private rolling(
    name: string,
    fn: object,
    functions: object[] = [],
  ): SingleOutputStreamOperator<T> {
    return this.transform(name, { kind: "reduce", fold: reducing(fn) }, functions);
  }
}
