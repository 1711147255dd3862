import type {
  AsyncFunction,
  AsyncOptions,
  AsyncRetryStrategy,
  ProcessAsyncOptions,
  ResultFuture,
} from "../functions/async-function";
import type { AsyncSpec, ProcessSpec } from "../graph/operator-spec";
import {
  badArgument,
  checkChoice,
  checkDuration,
  checkFunction,
  checkInstance,
  checkInteger,
  checkNumber,
  checkOptionNames,
} from "../util/arguments";
import { noteIgnored } from "../util/flink-arguments";
import { synchronous } from "../util/promises";
import { DataStream, type SingleOutputStreamOperator } from "./streams";
import { mainMethod, optionalMethod } from "./user-functions";

const DEFAULT_CAPACITY = 100;
const STRATEGY_FIELDS = [
  "maxAttempts",
  "backoffMs",
  "multiplier",
  "maxBackoffMs",
  "ifException",
  "ifResult",
];

/** An `AsyncFunction`, or its `asyncInvoke` method alone. */
export type AsyncInvoke<I, O> = AsyncFunction<I, O> | AsyncFunction<I, O>["asyncInvoke"];

/** Adds an operator that waits for calls, with a timeout in milliseconds (0 for none) and 100 calls in flight. */
export type AsyncWait = <I, O>(
  stream: DataStream<I>,
  fn: AsyncInvoke<I, O>,
  timeoutMs: number,
  capacity?: number,
) => SingleOutputStreamOperator<O>;

/** The same with retries. The timeout covers them all. */
export type AsyncWaitWithRetry = <I, O>(
  stream: DataStream<I>,
  fn: AsyncInvoke<I, O>,
  timeoutMs: number,
  ...rest:
    | [retry: AsyncRetryStrategy<NoInfer<O>>]
    | [capacity: number, retry: AsyncRetryStrategy<NoInfer<O>>]
) => SingleOutputStreamOperator<O>;

/** Asynchronous calls in Flink's form. `mapAsync` is shorter, and has side outputs. */
export const AsyncDataStream: {
  /** Results leave in the order of their records. */
  readonly orderedWait: AsyncWait;
  /** Results leave as they come, though never across a watermark. */
  readonly unorderedWait: AsyncWait;
  /** `orderedWait` with a retry strategy as its last argument. */
  readonly orderedWaitWithRetry: AsyncWaitWithRetry;
  /** `unorderedWait` with a retry strategy as its last argument. */
  readonly unorderedWaitWithRetry: AsyncWaitWithRetry;
} = {
  orderedWait: (stream, fn, timeoutMs, ...rest) =>
    notingUnit(rest, 1, wait(true, stream, fn, timeoutMs, rest[0])),
  unorderedWait: (stream, fn, timeoutMs, ...rest) =>
    notingUnit(rest, 1, wait(false, stream, fn, timeoutMs, rest[0])),
  orderedWaitWithRetry: (stream, fn, timeoutMs, ...rest) =>
    notingUnit(rest, 2, wait(true, stream, fn, timeoutMs, ...withRetry(rest))),
  unorderedWaitWithRetry: (stream, fn, timeoutMs, ...rest) =>
    notingUnit(rest, 2, wait(false, stream, fn, timeoutMs, ...withRetry(rest))),
};

/** @internal */
export function mapAsyncSpec(fn: unknown, options: AsyncOptions): AsyncSpec {
  checkOptionNames("mapAsync", options, ["capacity", "timeoutMs", "ordered", "retry"]);
  const { retry, ordered = true, ...limits } = options;
  checkChoice("The option ordered", ordered, [true, false]);
  if (retry !== undefined) checkRetry(retry, ["attempts", "delayMs"]);
  const map = checkFunction("The argument of mapAsync", fn) as (
    value: unknown,
    ctx: object,
  ) => unknown;
  const repeats = retry && {
    maxAttempts: checkInteger("The attempts of mapAsync", retry.attempts, 1) - 1,
    backoffMs: retry.delayMs,
  };
  const invoke: AsyncSpec["invoke"] = async (value, ctx) => [await map(value, ctx)];
  return { ...specOf(limits, repeats), ordered, invoke, exposesContext: true };
}

/** @internal */
export function processAsyncSpec(fn: unknown, options: ProcessAsyncOptions): ProcessSpec {
  checkOptionNames("processAsync", options, ["capacity", "timeoutMs"]);
  const { capacity, timeoutMs } = specOf(options, undefined);
  return {
    kind: "process",
    handlers: [mainMethod("processAsync", fn, "processElement")],
    onTimer: optionalMethod(fn, "onTimer"),
    async: { capacity, timeoutMs },
  };
}

function wait<O>(
  ordered: boolean,
  stream: DataStream<unknown>,
  fn: object,
  timeoutMs: number,
  capacity?: number,
  retry?: AsyncRetryStrategy<unknown>,
): SingleOutputStreamOperator<O> {
  checkInstance("The first argument of AsyncDataStream's methods", stream, DataStream);
  const onTimeout = optionalMethod(fn, "timeout");
  const spec = {
    ...specOf(
      { capacity, timeoutMs: checkDuration("The timeout", timeoutMs, 0) || undefined },
      retry,
    ),
    ordered,
    invoke: withFuture(mainMethod("AsyncDataStream", fn, "asyncInvoke")),
    onTimeout: onTimeout && withFuture(onTimeout),
    exposesContext: false,
  };
  return stream.transform("Async", spec, [fn]);
}

/** With Flink's `TimeUnit`, more arguments follow the timeout than the `most` that we have. */
function notingUnit<O>(
  rest: readonly unknown[],
  most: number,
  results: SingleOutputStreamOperator<O>,
): SingleOutputStreamOperator<O> {
  if (rest.length <= most) return results;
  noteIgnored(
    results.node,
    "AsyncDataStream takes no TimeUnit: it reads the timeout as milliseconds, and the next " +
      "argument as the capacity. Leave the unit out, and write Duration.ofSeconds(5), for example.",
  );
  return results;
}

function withRetry(rest: readonly unknown[]): [number | undefined, AsyncRetryStrategy<unknown>] {
  const retry = rest.at(-1) as AsyncRetryStrategy<unknown>;
  checkRetry(retry, STRATEGY_FIELDS);
  checkInteger("The maxAttempts of the retry strategy", retry.maxAttempts, 0);
  return [rest.length > 1 ? (rest[0] as number) : undefined, retry];
}

function checkRetry(retry: object, fields: readonly string[]): void {
  if (typeof retry !== "object" || retry === null)
    throw badArgument("A retry strategy", `{ ${fields.join(", ")} }`, retry);
  for (const name of Object.keys(retry)) checkChoice("A field of a retry strategy", name, fields);
}

function specOf(
  { capacity = DEFAULT_CAPACITY, timeoutMs }: Pick<AsyncOptions, "capacity" | "timeoutMs">,
  retry: AsyncRetryStrategy<unknown> | undefined,
): Pick<AsyncSpec, "kind" | "capacity" | "timeoutMs" | "retryDelay"> {
  return {
    kind: "async",
    capacity: checkInteger("The capacity", capacity, 1),
    timeoutMs: timeoutMs === undefined ? undefined : checkDuration("The timeout", timeoutMs),
    retryDelay: retry && retryDelayOf(retry),
  };
}

function retryDelayOf(retry: AsyncRetryStrategy<unknown>): AsyncSpec["retryDelay"] {
  const { maxAttempts, backoffMs = 0, multiplier = 1, maxBackoffMs = Infinity } = retry;
  const { ifResult = () => false, ifException = () => retry.ifResult === undefined } = retry;
  checkDuration("The delay of a retry", backoffMs, 0);
  if (maxBackoffMs !== Infinity) checkDuration("The longest delay of a retry", maxBackoffMs, 0);
  if (checkNumber("The multiplier of a retry", multiplier) < 1)
    throw badArgument("The multiplier of a retry", "at least 1", multiplier);
  checkFunction("The ifResult of a retry strategy", ifResult);
  checkFunction("The ifException of a retry strategy", ifException);
  return (callsMade, outcome) => {
    if (callsMade > maxAttempts) return undefined;
    const isWanted = "error" in outcome ? ifException(outcome.error) : ifResult(outcome.results);
    if (!synchronous(isWanted)) return undefined;
    return (
      backoffMs && Math.min(Math.round(backoffMs * multiplier ** (callsMade - 1)), maxBackoffMs)
    );
  };
}

function withFuture(
  call: (value: unknown, future: ResultFuture<unknown>) => unknown,
): AsyncSpec["invoke"] {
  return (value) =>
    new Promise((resolve, reject) => {
      const complete = (results: Iterable<unknown>): void => {
        if (typeof results === "object" && results?.[Symbol.iterator]) resolve([...results]);
        else
          reject(
            badArgument(
              "The argument of complete",
              "an array of results",
              results,
              "For one, pass [result].",
            ),
          );
      };
      Promise.resolve(call(value, { complete, completeExceptionally: reject })).catch(reject);
    });
}
