import type { FlatMapSpec } from "../../graph/operator-spec";
import { canBeOvertaken } from "../../graph/traits";
import type { Timestamp } from "../../time/timestamps";
import { badArgument } from "../../util/arguments";
import { Queue } from "../../util/collections/queue";
import { synchronous } from "../../util/promises";
import type { Template } from "../../util/template";
import { Emitter } from "../core/emitter";
import { Operator } from "../core/operator";
import type { OperatorContext } from "../core/operator-context";

/** A long iterator gives the event loop a turn after this many records. */
const RECORDS_PER_TURN = 16_384;

/** An iterator that the function returns is read no faster than the sinks can take its records. */
export class FlatMapOperator extends Operator {
  private readonly emitter: Emitter;
  private readonly flatMaps: FlatMapSpec["flatMaps"];
  private readonly canSuspend: boolean;
  private suspended: Iterator<unknown> | undefined = undefined;
  /** What has arrived behind a suspended iterator. */
  private readonly backlog = new Queue<() => void>();

  constructor(context: OperatorContext, { flatMaps }: FlatMapSpec) {
    super(context);
    this.emitter = new Emitter(context);
    this.flatMaps = flatMaps;
    // A selected key or an open transaction cannot be left and taken up again. And if records could
    // overtake the iterator, their order would depend on the speed of the sinks.
    this.canSuspend = !context.keyedState && !context.journal && !canBeOvertaken(context.node);
  }

  private get isSuspended(): boolean {
    return this.suspended !== undefined;
  }

  record(value: unknown, timestamp: Timestamp, input: number): void {
    if (this.isSuspended) return this.defer(value, timestamp, input);
    const { emitter } = this;
    const flatMap = this.flatMaps[input];
    emitter.open(timestamp);
    try {
      const results = flatMap(value, emitter.collector);
      if (results !== undefined) this.emitAll(results, value, timestamp);
    } finally {
      emitter.close();
    }
  }

  inlineRecord({ refer }: Template, input: number): string {
    const { emitter, flatMaps } = this;
    return `
      if (${refer(this)}.isSuspended) ${refer(this)}.defer(value, timestamp, ${input});
      else {
        ${refer(emitter)}.open(timestamp);
        try {
          const results = ${refer(flatMaps[input])}(value, ${refer(emitter.collector)});
          if (results !== undefined) ${refer(this)}.emitAll(results, value, timestamp);
        } finally {
          ${refer(emitter)}.close();
        }
      }`;
  }

  override idle(idle: boolean): void {
    this.inTurn(() => this.outputs.idle(idle));
  }

  override isSettled(): boolean {
    return !this.isSuspended;
  }

  override pendingWork(): number {
    return Number(this.isSuspended);
  }

  override close(): void {
    this.suspended?.return?.();
  }

  protected override onWatermark(time: number): void {
    if (this.isSuspended) this.inTurn(() => this.outputs.watermark(time));
    else this.outputs.watermark(time);
  }

  protected override onEnd(): void {
    this.inTurn(() => this.outputs.end());
  }

  private emitAll(results: unknown, value: unknown, timestamp: Timestamp): void {
    if (Array.isArray(results)) {
      for (const result of results) this.outputs.main.record(result, timestamp);
    } else if (typeof results === "object" && results !== null && Symbol.iterator in results) {
      this.pull((results as Iterable<unknown>)[Symbol.iterator](), value, timestamp);
    } else {
      synchronous(results);
      throw badArgument(
        "What a flatMap function returns",
        "an array, an iterator or nothing",
        results,
        "For one result, use map or return [result]. Do asynchronous work in mapAsync.",
      );
    }
  }

  private pull(results: Iterator<unknown>, value: unknown, timestamp: Timestamp): void {
    const { host } = this.context;
    let leftInTurn = RECORDS_PER_TURN;
    for (let step = results.next(); !step.done; step = results.next()) {
      try {
        this.outputs.main.record(step.value, timestamp);
      } catch (error) {
        results.return?.();
        throw error;
      }
      if (host.hasFailed()) return void results.return?.();
      if (this.canSuspend && (--leftInTurn === 0 || host.isDownstreamCongested()))
        return this.suspend(results, value, timestamp);
    }
  }

  private suspend(results: Iterator<unknown>, value: unknown, timestamp: Timestamp): void {
    const { host } = this.context;
    this.suspended = results;
    host.setCongested(true);
    host.whenDownstreamClears(() => {
      this.suspended = undefined;
      this.emitter.open(timestamp);
      this.attempt(value, timestamp, () => this.pull(results, value, timestamp));
      this.emitter.close();
      while (!this.isSuspended && this.backlog.length > 0) this.backlog.shift()!();
      host.setCongested(this.isSuspended);
    });
  }

  private defer(value: unknown, timestamp: Timestamp, input: number): void {
    const kept = this.context.copy(value);
    this.inTurn(() => this.attempt(kept, timestamp, () => this.record(kept, timestamp, input)));
  }

  private attempt(value: unknown, timestamp: Timestamp, work: () => void): void {
    this.context.attempt(work, () => this.context.incidentOf(value, timestamp));
  }

  private inTurn(step: () => void): void {
    if (this.isSuspended) this.backlog.push(this.context.host.resumable(step));
    else step();
  }
}
