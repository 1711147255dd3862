import type {
  BroadcastProcessHandlers,
  KeyedBroadcastProcessHandlers,
} from "../functions/broadcast-process-function";
import type { StateDescriptor } from "../state/descriptors";
import { badArgument } from "../util/arguments";
import type { DataStream, SingleOutputStreamOperator } from "./streams";
import { methods, optionalMethod } from "./user-functions";

/** A stream that writes broadcast state. Pass it to another stream's `connect`. */
export class BroadcastStream<out T> {
  declare protected readonly carries?: T;
  /** @internal */
  readonly stream: DataStream<T>;
  /** @internal */
  readonly states: readonly StateDescriptor<unknown>[];

  /** @internal */
  constructor(stream: DataStream<T>, descriptors: readonly StateDescriptor<unknown>[]) {
    this.stream = stream;
    this.states = descriptors.map((descriptor) => {
      if (descriptor?.kind === "map" && !descriptor.ttl) return descriptor;
      throw badArgument(
        "An argument of broadcast",
        "a MapStateDescriptor with no time to live",
        descriptor,
      );
    });
  }
}

/** A stream and a broadcast stream on their way into one function. */
export class BroadcastConnectedStream<A, B> {
  private readonly main: DataStream<A>;
  private readonly rules: BroadcastStream<B>;

  /** @internal */
  constructor(main: DataStream<A>, rules: BroadcastStream<B>) {
    main.peer("connect", rules.stream);
    this.main = main;
    this.rules = rules;
  }

  /** Runs a function whose broadcast input writes state that its main input reads. */
  process<O = A>(fn: BroadcastProcessHandlers<A, B, O>): SingleOutputStreamOperator<O> {
    const { stream, states } = this.rules;
    const spec = {
      kind: "process",
      handlers: methods("process", [fn], ["processElement", "processBroadcastElement"]),
      onTimer: optionalMethod(fn, "onTimer"),
      broadcastStates: states,
    } as const;
    return this.main.transform(
      "BroadcastProcess",
      spec,
      [fn],
      [{ edges: stream.edges, broadcast: true }],
    );
  }
}

/** A keyed stream and a broadcast stream on their way into one function. */
export interface KeyedBroadcastConnectedStream<K, A, B> extends BroadcastConnectedStream<A, B> {
  /** Runs a function that has broadcast state, and state and timers for each key. */
  process<O = A>(fn: KeyedBroadcastProcessHandlers<K, A, B, O>): SingleOutputStreamOperator<O>;
}
