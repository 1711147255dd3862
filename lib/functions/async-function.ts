import type { Collector, SideChannels } from "./context";
import type { KeyedProcessFunction } from "./process-function";
import { AbstractRichFunction, type Emitting, type Lifecycle } from "./rich-function";

/** The context of one call of `mapAsync`. What it writes to tags is emitted with the call's result. */
export interface AsyncContext extends SideChannels {
  /** Aborted when the call times out or the job stops. Pass it on to `fetch` and the like. */
  readonly signal: AbortSignal;
  /** The record's event time, if it has one. */
  timestamp(): number | undefined;
}

/** How `mapAsync` makes its calls. */
export interface AsyncOptions {
  /** How many records may be under way. Default 100. */
  capacity?: number | undefined;
  /** A record fails if it has no result after this long, retries included. Default: no limit. */
  timeoutMs?: number | undefined;
  /** With `false`, results leave as they come, though never across a watermark. Default `true`. */
  ordered?: boolean | undefined;
  /** Repeats a call that rejects. `attempts` counts the first call too. */
  retry?: { attempts: number; delayMs?: number | undefined } | undefined;
}

/** How `processAsync` makes its calls. */
export interface ProcessAsyncOptions {
  /** How many calls may run at once, each for another key. Default 100. */
  capacity?: number | undefined;
  /** A call fails if it has not finished this long after it began. Default: no limit. */
  timeoutMs?: number | undefined;
}

/** The context of one call of `processAsync`. It and its state are valid until the call's promise settles. */
export interface KeyedAsyncContext<K> extends KeyedProcessFunction.Context<K> {
  /** Aborted when the call fails or times out, or the job stops. Pass it on to `fetch` and the like. */
  readonly signal: AbortSignal;
}

/** The context of a timer in `processAsync`. */
export interface KeyedAsyncTimerContext<K>
  extends KeyedAsyncContext<K>, KeyedProcessFunction.OnTimerContext<K> {}

/** The function of `processAsync`: a `KeyedProcessFunction` whose methods may be `async`, or a plain object. */
export interface KeyedAsyncHandlers<K, I, O> extends Lifecycle, Emitting<O> {
  /** Called for each record. A promise is awaited before the key's next call. */
  processElement: (value: I, ctx: KeyedAsyncContext<K>, out: Collector<O>) => unknown;
  /** Called when one of the key's timers is due. A promise is awaited before the key's next call. */
  onTimer?:
    ((timestamp: number, ctx: KeyedAsyncTimerContext<K>, out: Collector<O>) => unknown) | undefined;
}

/** Takes the outcome of one `asyncInvoke`. Only the first call counts. */
export interface ResultFuture<O> {
  /** Gives the record's results, which may be none. */
  complete(results: Iterable<O> & object): void;
  /** Fails the call. */
  completeExceptionally(error: unknown): void;
}

/** Flink's form of an asynchronous call, for `AsyncDataStream`. */
export interface AsyncFunction<I, O> extends Lifecycle, Emitting<O> {
  /** Starts the call. If it returns a promise that rejects, the call has failed. */
  asyncInvoke: (input: I, resultFuture: ResultFuture<O>) => unknown;
  /** Gives the outcome of a call that took too long, unless the call is first. Without it, the record fails. */
  timeout?: ((input: I, resultFuture: ResultFuture<O>) => unknown) | undefined;
}

/** An `AsyncFunction` with a life cycle. */
export abstract class RichAsyncFunction<I, O> extends AbstractRichFunction {
  /** Carries the type of the output, also if no method names it. It has no value. */
  declare readonly "~out"?: readonly [O];

  /** Starts the call, and gives its outcome to `resultFuture`. */
  abstract asyncInvoke(input: I, resultFuture: ResultFuture<O>): unknown;

  /** Gives the outcome of a call that took too long. By default the record fails. */
  timeout(_input: I, resultFuture: ResultFuture<O>): unknown {
    return resultFuture.completeExceptionally(undefined);
  }
}

/** When and how often `AsyncDataStream` repeats a call. */
export interface AsyncRetryStrategy<O> {
  /** How often a call is repeated at most. As in Flink, the first call does not count. */
  maxAttempts: number;
  /** The wait before the first repeat. Default 0. */
  backoffMs?: number | undefined;
  /** Each wait is this many times the last. Default 1. */
  multiplier?: number | undefined;
  /** The longest wait. Default: no limit. */
  maxBackoffMs?: number | undefined;
  /** Which errors call for a repeat. Default: all, or none if there is an `ifResult`. */
  ifException?: ((error: unknown) => boolean) | undefined;
  /** Which results call for a repeat. Default: none. */
  ifResult?: ((results: readonly O[]) => boolean) | undefined;
}
