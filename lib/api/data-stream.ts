import { callbackSink, functionSink } from "../connectors/basic/local-sinks";
import { printSink } from "../connectors/basic/print-sink";
import type { Sink } from "../connectors/sink";
import type { AsyncContext, AsyncOptions } from "../functions/async-function";
import type { Collector } from "../functions/context";
import { OutputTag } from "../functions/output-tag";
import type { ProcessHandlers } from "../functions/process-function";
import type { FilterFunction, FlatMapFunction, MapFunction } from "../functions/simple-functions";
import type { SinkFunction } from "../functions/sink-function";
import { WatermarkStrategy } from "../functions/watermark-strategy";
import { ONE_KEY, type GraphEdge, type GraphInput, type Partitioning } from "../graph/graph";
import type { OperatorSpec } from "../graph/operator-spec";
import type { AnyMapStateDescriptor, StateDescriptor } from "../state/descriptors";
import { badArgument, checkFunction, checkInstance } from "../util/arguments";
import type { GlobalWindow, Window } from "../windows/window";
import type { WindowAssigner } from "../windows/window-assigner";
import { mapAsyncSpec } from "./async-data-stream";
import { BroadcastConnectedStream, BroadcastStream } from "./broadcast-stream";
import { collectStream, LiveRecords } from "./collect";
import { ConnectedStreams } from "./connected-streams";
import { DataStreamSink } from "./data-stream-sink";
import type { StreamExecutionEnvironment } from "./environment";
import type { ExecutionConfig } from "./execution-config";
import type { JobBuilder } from "./job-builder";
import { showByClassName } from "./opaque";
import { customPartitioning, type Partitioner } from "./partitioner";
import { KeyedStream, SingleOutputStreamOperator } from "./streams";
import type { Branches, KeySelector, Value } from "./types";
import { keySelector, mainMethod, optionalMethod } from "./user-functions";
import { CoGroupedWindows, JoinedWindows, joinSteps, type JoinSteps } from "./window-join";
import { AllWindowedStream } from "./windowed-stream";
import { Windowing } from "./windowing";

/**
 * A stream of records. Its methods only describe the job: nothing runs until `execute`.
 * A stream may have any number of readers.
 */
export class DataStream<out T> {
  static {
    showByClassName(this);
  }

  /** @internal */
  readonly builder: JobBuilder;
  /** @internal */
  readonly edges: readonly GraphEdge[];

  /** @internal */
  constructor(builder: JobBuilder, edges: readonly GraphEdge[]) {
    this.builder = builder;
    this.edges = edges;
  }

  /** The environment that the stream was declared on. */
  getExecutionEnvironment(): StreamExecutionEnvironment {
    return this.builder.environment;
  }

  /** That environment's `getConfig()`. */
  getExecutionConfig(): ExecutionConfig {
    return this.builder.environment.getConfig();
  }

  /**
   * Turns each record into one other.
   *
   * @example
   * ```ts
   * env.fromData(["a", "river"]).map((word) => word.length); // 1, 5
   * ```
   */
  map<O extends Value>(fn: ((value: T) => O) | MapFunction<T, O>): SingleOutputStreamOperator<O> {
    return this.transform("Map", { kind: "map", maps: [mainMethod("map", fn, "map")] }, [fn]);
  }

  /**
   * Keeps the records that pass a type guard, which must only read them.
   *
   * @example
   * ```ts
   * env.fromData([1, "two", 3]).filter((value) => typeof value === "number"); // 1, 3
   * ```
   */
  filter<S extends T>(fn: (value: T) => value is S): SingleOutputStreamOperator<S>;
  /** Keeps the records that pass a test, which must only read them. */
  filter(fn: ((value: T) => boolean) | FilterFunction<T>): SingleOutputStreamOperator<T>;
  filter(fn: object): SingleOutputStreamOperator<T> {
    return this.transform("Filter", { kind: "filter", keep: mainMethod("filter", fn, "filter") }, [
      fn,
    ]);
  }

  /**
   * Turns each record into any number of others: collect them, or return an array or an iterator.
   *
   * @example
   * ```ts
   * env.fromData(["a river"]).flatMap((line) => line.split(" ")); // "a", "river"
   * ```
   */
  flatMap<O extends Value = T>(
    fn: ((value: T, out: Collector<O>) => (Iterable<O> & object) | void) | FlatMapFunction<T, O>,
  ): SingleOutputStreamOperator<O> {
    const flatMaps = [mainMethod("flatMap", fn, "flatMap")];
    return this.transform("FlatMap", { kind: "flatMap", flatMaps }, [fn]);
  }

  /**
   * Runs a function that can write to side outputs with `ctx.output(tag, value)`.
   *
   * @example
   * ```ts
   * const blank = new OutputTag<string>("blank");
   * const lengths = env.fromData(["a", " "]).process<number>((line, ctx, out) => {
   *   if (line.trim() === "") ctx.output(blank, line);
   *   else out.collect(line.length);
   * });
   * lengths.getSideOutput(blank).print();
   * ```
   */
  process<O = T>(
    fn: ProcessHandlers<T, O> | ProcessHandlers<T, O>["processElement"],
  ): SingleOutputStreamOperator<O> {
    const handlers = [mainMethod("process", fn, "processElement")];
    const onTimer = optionalMethod(fn, "onTimer");
    return this.transform("Process", { kind: "process", handlers, onTimer }, [fn]);
  }

  /**
   * Splits the stream in one pass. A record goes to the first branch that accepts it, or else to `rest`.
   *
   * @example
   * ```ts
   * const { small, large, rest } = env.fromData([1, 50, 900]).split({
   *   small: (n) => n < 10,
   *   large: (n) => n > 100,
   * });
   * ```
   */
  split<V, B extends Record<string, (value: V) => boolean> & { rest?: never }>(
    this: DataStream<V>,
    branches: B,
  ): Branches<V, B> {
    if (typeof branches !== "object" || branches === null || "rest" in branches) {
      const expected = 'an object of predicates, none of them named "rest"';
      throw badArgument(
        "The argument of split",
        expected,
        branches,
        "What no branch accepts goes to rest.",
      );
    }
    const tests = Object.entries(branches).map(([name, test]) => ({
      tag: new OutputTag(name),
      accepts: checkFunction(`Branch "${name}" of split`, test as (value: unknown) => unknown),
    }));
    const rest = new OutputTag("rest");
    const split = this.transform("Split", { kind: "split", branches: tests, rest });
    const tags = [...tests.map(({ tag }) => tag), rest];
    return Object.fromEntries(tags.map((tag) => [tag.id, split.getSideOutput(tag)])) as Branches<
      V,
      B
    >;
  }

  /**
   * Turns each record into one other by an asynchronous call, with many calls in flight. After a
   * restart, the calls whose results had not left are made again.
   *
   * @example
   * ```ts
   * env.fromData(["http://localhost:8080/a"]).mapAsync(
   *   async (url, { signal }) => (await fetch(url, { signal })).status,
   *   { capacity: 10, timeoutMs: 5000 },
   * );
   * ```
   */
  mapAsync<O>(
    fn: (value: T, ctx: AsyncContext) => Promise<O>,
    options: AsyncOptions = {},
  ): SingleOutputStreamOperator<O> {
    return this.transform("MapAsync", mapAsyncSpec(fn, options), [fn]);
  }

  /**
   * Groups records by a key, for state, timers and windows. Keys are compared by value.
   *
   * @example
   * ```ts
   * const orders = env.fromData([{ customer: "ann", cents: 250 }]);
   * orders.keyBy((order) => order.customer).sum("cents").print();
   * ```
   */
  keyBy<V, K extends Value>(this: DataStream<V>, key: KeySelector<V, K>): KeyedStream<V, K> {
    return new KeyedStream(this.builder, this.edges, keySelector("keyBy", key));
  }

  /** All records of all the streams. Event time is that of the slowest. */
  union<Others extends unknown[]>(
    ...others: { [Index in keyof Others]: DataStream<Others[Index]> }
  ): DataStream<T | Others[number]> {
    const streams = [this, ...others.map((other) => this.peer("union", other))];
    return new DataStream(
      this.builder,
      streams.flatMap(({ edges }) => edges),
    );
  }

  /** Pairs this stream with rules that every parallel instance keeps. */
  connect<R>(other: BroadcastStream<R>): BroadcastConnectedStream<T, R>;
  /** Pairs two streams, for a function with two inputs. */
  connect<R>(other: DataStream<R>): ConnectedStreams<T, R>;
  connect<R>(
    other: BroadcastStream<R> | DataStream<R>,
  ): BroadcastConnectedStream<T, R> | ConnectedStreams<T, R> {
    if (other instanceof BroadcastStream) return new BroadcastConnectedStream(this, other);
    return new ConnectedStreams(this, this.peer("connect", other));
  }

  /** On a cluster, sends each record to every parallel instance. */
  broadcast(): DataStream<T>;
  /** Makes this the stream that writes these broadcast states. Pass the result to `connect`. */
  broadcast(...state: AnyMapStateDescriptor[]): BroadcastStream<T>;
  broadcast(...state: StateDescriptor<unknown>[]): DataStream<T> | BroadcastStream<T> {
    return state.length > 0
      ? new BroadcastStream(this, state)
      : this.partitioned({ kind: "broadcast" });
  }

  /** Pairs the records of two streams that have the same key and window. */
  join<R, V = T>(this: DataStream<V>, other: DataStream<R>): JoinSteps<V, R, JoinedWindows<V, R>> {
    return joinSteps(this, this.peer("join", other), JoinedWindows<V, R>);
  }

  /** Groups the records of two streams by key and window, also where one stream has none. */
  coGroup<R, V = T>(
    this: DataStream<V>,
    other: DataStream<R>,
  ): JoinSteps<V, R, CoGroupedWindows<V, R>> {
    return joinSteps(this, this.peer("coGroup", other), CoGroupedWindows<V, R>);
  }

  /** Puts all records into windows, without keys. */
  windowAll<V, W extends Window>(
    this: DataStream<V>,
    assigner: WindowAssigner<NoInfer<V>, W>,
  ): AllWindowedStream<V, W> {
    return new AllWindowedStream(
      new Windowing(this.builder, [{ edges: this.edges, key: ONE_KEY }], assigner),
    );
  }

  /** Windows of `size` records, one after another, or one every `slide` records. */
  countWindowAll<V>(
    this: DataStream<V>,
    size: number,
    slide?: number,
  ): AllWindowedStream<V, GlobalWindow> {
    return new AllWindowedStream(
      Windowing.counting(this.builder, { edges: this.edges, key: ONE_KEY }, size, slide),
    );
  }

  /** Gives the records their event time, and makes watermarks in place of those so far. */
  assignTimestampsAndWatermarks(strategy: WatermarkStrategy<T>): SingleOutputStreamOperator<T> {
    checkInstance("The argument of assignTimestampsAndWatermarks", strategy, WatermarkStrategy);
    return this.transform("Timestamps", { kind: "timestamps", watermarks: strategy.settings });
  }

  /** Writes each record to standard output as a line, after `prefix> ` if given. */
  print(prefix?: string): DataStreamSink<T> {
    return this.sinkTo(printSink(prefix));
  }

  /** Like `print`, to standard error. */
  printToErr(prefix?: string): DataStreamSink<T> {
    return this.sinkTo(printSink(prefix, "stderr"));
  }

  /**
   * Hands each record to a callback. If that returns a promise, the next record waits for it: this
   * applies backpressure, and the promise is awaited before a checkpoint or the end.
   */
  addSink(sink: ((value: T) => unknown) | SinkFunction<T>): DataStreamSink<T> {
    mainMethod("addSink", sink, "invoke", "For a connector, use sinkTo.");
    return this.sink(typeof sink === "function" ? callbackSink(sink) : functionSink(sink), [sink]);
  }

  /**
   * Writes the stream to a sink, such as `FileSink.jsonLines(directory)`.
   *
   * @example
   * ```ts
   * env.fromData([{ id: 1 }]).sinkTo(FileSink.jsonLines("out"));
   * ```
   */
  sinkTo(sink: Sink<T>): DataStreamSink<T> {
    if (typeof sink?.open !== "function") {
      throw badArgument("The argument of sinkTo", "a Sink", sink, "For a callback, use addSink.");
    }
    return this.sink(sink, []);
  }

  /** Runs the job and returns this stream's records. With a limit, it cancels the job on reaching it. */
  executeAndCollect(limit?: number): Promise<T[]> {
    return collectStream(this, limit);
  }

  /**
   * This stream's records, to read with `for await` while the job runs. Reading starts the job if
   * nothing else has, a slow loop slows it down, and leaving the loop cancels it.
   */
  collectAsync(): AsyncIterable<T> {
    return new LiveRecords(this);
  }

  /** On a cluster, deals the records in turn among the next operator's instances. */
  rebalance(): DataStream<T> {
    return this.partitioned({ kind: "rebalance" });
  }

  /** On a cluster, deals the records in turn among nearby instances of the next operator. */
  rescale(): DataStream<T> {
    return this.partitioned({ kind: "rescale" });
  }

  /** On a cluster, sends each record to a random instance. */
  shuffle(): DataStream<T> {
    return this.partitioned({ kind: "shuffle" });
  }

  /** On a cluster, sends all records to the first instance. */
  global(): DataStream<T> {
    return this.partitioned({ kind: "global" });
  }

  /** On a cluster, keeps each record in the instance that it is in. */
  forward(): DataStream<T> {
    return this.partitioned({ kind: "forward" });
  }

  /** On a cluster, sends each record to the instance that the partitioner chooses for its key. */
  partitionCustom<K>(
    partitioner: Partitioner<K> | Partitioner<K>["partition"],
    key: KeySelector<T, K>,
  ): DataStream<T> {
    return this.partitioned(customPartitioning(partitioner, key));
  }

  /** @internal */
  asInput(): GraphInput {
    return { edges: this.edges };
  }

  /**
   * Adds an operator that reads this stream, and then any others.
   * @internal
   */
  transform<O>(
    name: string,
    spec: OperatorSpec,
    functions: readonly object[] = [],
    others: readonly GraphInput[] = [],
  ): SingleOutputStreamOperator<O> {
    const inputs = [this.asInput(), ...others];
    return new SingleOutputStreamOperator(
      this.builder,
      this.builder.add({ name, spec, inputs, functions }),
    );
  }

  /**
   * Checks that an argument is a stream of the same job.
   * @internal
   */
  peer<S extends DataStream<unknown>>(call: string, other: S): S {
    this.builder.checkOwn(
      call,
      checkInstance(`The argument of ${call}`, other, DataStream).builder,
    );
    return other;
  }

  private sink(sink: Sink<T>, functions: readonly object[]): DataStreamSink<T> {
    const spec = { kind: "sink", sink: sink as Sink<unknown>, collects: false } as const;
    return new DataStreamSink(this.transform(sink.name ?? "Sink", spec, functions));
  }

  private partitioned(partitioning: Partitioning): DataStream<T> {
    return new DataStream(
      this.builder,
      this.edges.map((edge) => ({ ...edge, partitioning })),
    );
  }
}
