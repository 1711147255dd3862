import type { AsyncContext } from "../../functions/async-function";
import type { AsyncOutcome, AsyncSpec } from "../../graph/operator-spec";
import type { Cancel } from "../../time/clock";
import type { Timestamp } from "../../time/timestamps";
import { isUnrecoverable, unrecoverable } from "../../util/unrecoverable";
import { HeldOutputs } from "../core/emitter";
import type { OperatorContext } from "../core/operator-context";
import type { Incident } from "../core/operator-host";
import { CallAttempt, timeoutError } from "./call-attempt";

/** The asynchronous work for one record, with its retries and its timeout. */
export class AsyncCall {
  outcome: AsyncOutcome | undefined = undefined;
  private attempt: CallAttempt | undefined = undefined;
  private results: Promise<unknown[]> | undefined = undefined;
  private attemptsMade = 0;
  /** `sideOutputErrors` may ask for further rounds, each with all the retries and a new timeout. */
  private roundsLeft: number;
  private cancelTimeout: Cancel | undefined = undefined;
  private cancelRetry: Cancel | undefined = undefined;

  constructor(
    readonly value: unknown,
    readonly timestamp: Timestamp,
    private readonly position: Incident["position"],
    private readonly spec: AsyncSpec,
    private readonly context: OperatorContext,
    private readonly onDone: (call: AsyncCall) => void,
  ) {
    this.roundsLeft = context.node.declared.deadLetters?.retries ?? 0;
  }

  /** Whether user code is at work, as opposed to the call waiting for its turn or for the clock. */
  get isRunning(): boolean {
    return this.attempt?.state === "running";
  }

  start(): void {
    const { clock } = this.context;
    const { timeoutMs, invoke } = this.spec;
    this.attemptsMade = 0;
    if (timeoutMs !== undefined)
      this.cancelTimeout = clock.schedule(clock.now() + timeoutMs, () => this.timeOut());
    this.try(invoke, (outcome) => this.retryOrFinish(outcome));
  }

  abandon(reason: unknown): void {
    this.cancelTimeout?.();
    this.cancelRetry?.();
    this.attempt?.abandon(reason);
  }

  emit(): void {
    const { context, timestamp } = this;
    const outcome = this.outcome!;
    if ("error" in outcome) return context.reject(outcome.error, this.incident());
    const emitAll = (): void => {
      this.attempt!.outputs.release();
      for (const result of outcome.results) context.outputs.main.record(result, timestamp);
    };
    context.attempt(emitAll, () => this.incident());
  }

  incident(): Incident {
    return { record: { value: this.value, timestamp: this.timestamp }, position: this.position };
  }

  private try(invoke: AsyncSpec["invoke"], then: (outcome: AsyncOutcome) => void): void {
    const { context } = this;
    const attempt = (this.attempt = new CallAttempt(new HeldOutputs(context)));
    const settle = (outcome: AsyncOutcome): void => {
      if (attempt.state !== "running") return;
      attempt.state = "returned";
      context.host.guard(() => then(outcome));
      context.host.settled();
    };
    // The record itself stays as it came, for checkpoints, retries and dead letters.
    this.results = (async () => invoke(context.copy(this.value), this.contextFor(attempt)))();
    void this.results
      .then((results) => settle({ results: results.map((result) => context.isolate(result)) }))
      .catch((error: unknown) => settle({ error }));
  }

  private retryOrFinish(outcome: AsyncOutcome): void {
    if ("error" in outcome && isUnrecoverable(outcome.error)) return this.finish(outcome);
    const { clock } = this.context;
    const delayMs = this.spec.retryDelay?.(++this.attemptsMade, outcome);
    if (delayMs === undefined) return this.finish(outcome);
    const retry = (): void => this.try(this.spec.invoke, (next) => this.retryOrFinish(next));
    if (delayMs === 0) retry();
    else this.cancelRetry = clock.schedule(clock.now() + delayMs, retry);
  }

  private timeOut(): void {
    const error = timeoutError(this.spec.timeoutMs!);
    const overdue = this.isRunning ? [this.results!] : [];
    this.abandon(error);
    const { onTimeout } = this.spec;
    if (onTimeout === undefined) return this.finish({ error });
    // As in Flink, a handler that gives no outcome leaves that to the overdue call.
    const handle: AsyncSpec["invoke"] = (value, ctx) =>
      Promise.race([onTimeout(value, ctx), ...overdue]);
    this.try(handle, (outcome) =>
      this.finish("error" in outcome ? { error: outcome.error ?? error } : outcome),
    );
  }

  private finish(outcome: AsyncOutcome): void {
    this.cancelTimeout?.();
    if ("error" in outcome) {
      if (!this.context.canSurvive(outcome.error))
        throw this.context.host.fail(outcome.error, this.incident());
      if (this.roundsLeft-- > 0) return this.start();
    }
    this.outcome = outcome;
    this.onDone(this);
  }

  private contextFor(attempt: CallAttempt): AsyncContext {
    const { context, timestamp } = this;
    return {
      get signal() {
        return attempt.signal;
      },
      timestamp: () => timestamp,
      sideInput: (view) => context.views.read(view, timestamp),
      output: (tag, value) => {
        if (attempt.state === "running") {
          attempt.outputs.side(tag).record(value, timestamp);
        } else if (attempt.state === "returned") {
          const message =
            "The function wrote to a tag after its promise had settled. Await all its work in mapAsync.";
          context.host.fail(unrecoverable(new TypeError(message)), this.incident());
        }
      },
    };
  }
}
