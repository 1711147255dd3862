import {
  badArgument,
  checkDuration,
  checkFunction,
  checkInteger,
  checkOptionNames,
} from "../../util/arguments";
import { isUnrecoverable, unrecoverable } from "../../util/unrecoverable";
import { foreignStateError, type Awaitable } from "../connector-context";
import type { Sink, SinkContext } from "../sink";
import { Batcher, type Refusals } from "./batcher";

/** What a `BatchSink` offers to one call of `write`. */
export interface BatchContext<Client = undefined> {
  /** What `open` returned. */
  readonly client: Client;
  /** Aborted when the job stops. Pass it on to `fetch` and the like. */
  readonly signal: AbortSignal;
  /**
   * Names a record that was refused, by its index in the batch. It becomes a dead letter, or fails
   * a job that has no `sideOutputErrors` on the sink. It counts only if `write` then succeeds.
   */
  reject(this: void, index: number, reason: unknown): void;
}

/** How a `BatchSink` gathers and writes its records. */
export interface BatchSinkOptions<T, Client = undefined> {
  /** Writes a batch, which is never empty, and resolves once it is safe. An error fails the job. */
  write: (records: T[], ctx: BatchContext<Client>) => unknown;
  /** Makes `ctx.client`, at each start of the job and in each parallel instance. */
  open?: (() => Awaitable<Client>) | undefined;
  /** Releases what `open` made, also after a failure. */
  close?: ((client: Client) => unknown) | undefined;
  /** The most records in a batch. Default 1000. */
  maxRecords?: number | undefined;
  /** How long a batch waits to fill. Default 100. */
  maxDelayMs?: number | undefined;
  /** How many calls may be under way. Default 1, which is the only value that keeps the order. */
  concurrency?: number | undefined;
  /** Repeats a call that fails, with the same records. `attempts` counts the first call too. */
  retry?: { attempts: number; delayMs?: number | undefined } | undefined;
}

const PLACE = "BatchSink.of";
const OPTIONS = ["write", "open", "close", "maxRecords", "maxDelayMs", "concurrency", "retry"];

/** Hands records to a function of your own in batches, at least once. */
export const BatchSink = {
  /**
   * A slow `write` slows the job down. Each checkpoint, and the end, waits for all earlier records.
   *
   * @example
   * const sink = BatchSink.of<{ id: string }>({
   *   maxRecords: 500,
   *   retry: { attempts: 5, delayMs: 1000 },
   *   async write(users, { signal }) {
   *     const body = JSON.stringify(users);
   *     const response = await fetch("http://localhost:8080/users", { method: "POST", body, signal });
   *     if (!response.ok) throw new Error(await response.text());
   *   },
   * });
   */
  of<T, Client = undefined>(options: BatchSinkOptions<T, Client>): Sink<T> {
    checkOptionNames(PLACE, options, OPTIONS);
    const { write, open, close, retry = { attempts: 1 } } = options;
    checkFunction(`${PLACE}: write`, write);
    if (open !== undefined) checkFunction(`${PLACE}: open`, open);
    if (close !== undefined) checkFunction(`${PLACE}: close`, close);
    checkOptionNames(`${PLACE}: retry`, retry, ["attempts", "delayMs"]);
    const attempts = checkInteger(`${PLACE}: retry.attempts`, retry.attempts, 1);
    const delayMs = checkDuration(`${PLACE}: retry.delayMs`, retry.delayMs ?? 0, 0);
    const limits = {
      maxRecords: checkInteger(`${PLACE}: maxRecords`, options.maxRecords ?? 1000, 1),
      maxDelayMs: checkDuration(`${PLACE}: maxDelayMs`, options.maxDelayMs ?? 100, 0),
      concurrency: checkInteger(`${PLACE}: concurrency`, options.concurrency ?? 1, 1),
    };

    return {
      name: "Batch sink",
      readsOnly: true,
      async open(context) {
        if (context.restoredStates.length > 0) throw foreignStateError("sink");
        const client = (await open?.()) as Client;

        async function send(records: readonly T[]): Promise<Refusals> {
          for (let attempt = 1; ; attempt++) {
            // The function may change what it is given, and a later attempt must not see that.
            const given =
              attempt < attempts ? records.map((one) => context.copy(one)) : [...records];
            try {
              return await call(write, given, client, context);
            } catch (error) {
              if (attempt === attempts || isUnrecoverable(error) || context.signal.aborted)
                throw error;
            }
            if (delayMs > 0) await pause(context, delayMs);
          }
        }

        const backlog = new Batcher<T>({ ...limits, send, valueOf: (record) => record }, context);
        return {
          backlog,
          write: (record) => backlog.add(context.copy(record)),
          end: () => backlog.drain(),
          prepareCommit: () => backlog.drain(),
          close: async () => void (await close?.(client)),
        };
      },
    };
  },
};

async function call<T, Client>(
  write: BatchSinkOptions<T, Client>["write"],
  records: T[],
  client: Client,
  context: SinkContext,
): Promise<Refusals> {
  const refusals = new Map<number, unknown>();
  const { length } = records;
  let isOver = false;
  const reject = (index: number, reason: unknown): void => {
    if (isOver) {
      const message =
        "ctx.reject was called after write had finished. Await all its work in write.";
      return context.fail(unrecoverable(new TypeError(message)));
    }
    if (!Number.isInteger(index) || index < 0 || index >= length) {
      const expected = `the index of a record in the batch, from 0 to ${length - 1}`;
      throw unrecoverable(badArgument("The first argument of ctx.reject", expected, index));
    }
    refusals.set(index, reason);
  };
  await write(records, { client, signal: context.signal, reject });
  isOver = true;
  return refusals;
}

function pause({ clock }: SinkContext, ms: number): Promise<void> {
  return new Promise((resolve) => clock.schedule(clock.now() + ms, resolve));
}
