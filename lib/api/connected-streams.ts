import type { Collector } from "../functions/context";
import type { CoProcessHandlers, KeyedCoProcessHandlers } from "../functions/process-function";
import type { CoFlatMapFunction, CoMapFunction } from "../functions/simple-functions";
import type { OperatorSpec } from "../graph/operator-spec";
import type { StreamExecutionEnvironment } from "./environment";
import type { DataStream, SingleOutputStreamOperator } from "./streams";
import type { KeySelector, Value } from "./types";
import { methods, optionalMethod } from "./user-functions";

/** Two streams on their way into one function. Its event time is that of the slower. */
export class ConnectedStreams<A, B> {
  private readonly first: DataStream<A>;
  private readonly second: DataStream<B>;

  /** @internal */
  constructor(first: DataStream<A>, second: DataStream<B>) {
    this.first = first;
    this.second = second;
  }

  /** The environment that both streams were declared on. */
  getExecutionEnvironment(): StreamExecutionEnvironment {
    return this.first.getExecutionEnvironment();
  }

  /** The stream that `connect` was called on. */
  getFirstInput(): DataStream<A> {
    return this.first;
  }

  /** The stream that `connect` was given. */
  getSecondInput(): DataStream<B> {
    return this.second;
  }

  /** Keys both streams, so that their records share the state and timers of each key. */
  keyBy<K extends Value>(
    first: KeySelector<A, K>,
    second: KeySelector<B, NoInfer<K>>,
  ): KeyedConnectedStreams<K, A, B> {
    const keyed: object = new ConnectedStreams(this.first.keyBy(first), this.second.keyBy(second));
    return keyed as KeyedConnectedStreams<K, A, B>;
  }

  /** Turns each record of either stream into one other. */
  map<O extends Value>(fn: CoMapFunction<A, B, O>): SingleOutputStreamOperator<O>;
  /** The same, with a callback for each stream. */
  map<O extends Value, P extends Value = O>(
    first: (value: A) => O,
    second: (value: B) => P,
  ): SingleOutputStreamOperator<O | P>;
  map(...given: object[]): SingleOutputStreamOperator<unknown> {
    return this.transform(
      "CoMap",
      { kind: "map", maps: methods("map", given, ["map1", "map2"]) },
      given,
    );
  }

  /** Turns each record of either stream into any number of others. */
  flatMap<O extends Value = A>(fn: CoFlatMapFunction<A, B, O>): SingleOutputStreamOperator<O>;
  /** The same, with a callback for each stream. */
  flatMap<O extends Value = A>(
    first: (value: A, out: Collector<O>) => (Iterable<O> & object) | void,
    second: (value: B, out: Collector<O>) => (Iterable<O> & object) | void,
  ): SingleOutputStreamOperator<O>;
  flatMap(...given: object[]): SingleOutputStreamOperator<unknown> {
    const flatMaps = methods("flatMap", given, ["flatMap1", "flatMap2"]);
    return this.transform("CoFlatMap", { kind: "flatMap", flatMaps }, given);
  }

  /** Runs a function with two inputs that can write to side outputs. */
  process<O = A>(fn: CoProcessHandlers<A, B, O>): SingleOutputStreamOperator<O>;
  /** The same, with a callback for each stream. */
  process<O = A>(
    first: CoProcessHandlers<A, B, O>["processElement1"],
    second: CoProcessHandlers<A, B, O>["processElement2"],
  ): SingleOutputStreamOperator<O>;
  process(...given: object[]): SingleOutputStreamOperator<unknown> {
    const handlers = methods("process", given, ["processElement1", "processElement2"]);
    const onTimer = optionalMethod(given[0], "onTimer");
    return this.transform("CoProcess", { kind: "process", handlers, onTimer }, given);
  }

  private transform<O>(
    name: string,
    spec: OperatorSpec,
    functions: object[],
  ): SingleOutputStreamOperator<O> {
    return this.first.transform(name, spec, functions, [this.second.asInput()]);
  }
}

/** Two keyed streams on their way into one function. */
export interface KeyedConnectedStreams<K, A, B> extends ConnectedStreams<A, B> {
  /** Runs a function with two inputs, with side outputs, and with state and timers for each key. */
  process<O = A>(fn: KeyedCoProcessHandlers<K, A, B, O>): SingleOutputStreamOperator<O>;
  /** The same, with a callback for each stream. */
  process<O = A>(
    first: KeyedCoProcessHandlers<K, A, B, O>["processElement1"],
    second: KeyedCoProcessHandlers<K, A, B, O>["processElement2"],
  ): SingleOutputStreamOperator<O>;
}
