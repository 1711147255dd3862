import type { Restamping, SideChannels } from "../../functions/context";
import type { AnyTag } from "../../functions/output-tag";
import type { Timestamp } from "../../time/timestamps";
import { unrecoverable } from "../../util/unrecoverable";
import type { OperatorContext } from "./operator-context";
import type { Output, Outputs } from "./outputs";

/** Keeps what one call emits, while other calls are under way, until `release` passes it on. */
export class HeldOutputs {
  private readonly records: { output: Output; value: unknown; timestamp: Timestamp }[] = [];

  constructor(
    private readonly context: OperatorContext,
    private readonly copy = context.isolate,
  ) {}

  get main(): Output {
    return this.holding(this.context.outputs.main);
  }

  side(tag: AnyTag): Output {
    return this.holding(this.context.outputs.side(tag));
  }

  release(): void {
    for (const { output, value, timestamp } of this.records) output.record(value, timestamp);
  }

  private holding(output: Output): Output {
    const { records, copy } = this;
    return {
      record: (value, timestamp) => void records.push({ output, value: copy(value), timestamp }),
    };
  }
}

/**
 * What a user function emits through. It stamps the output, and is open only during a call. Calls
 * that follow one another share an emitter. Calls that overlap need one each, with `HeldOutputs`.
 */
export class Emitter {
  readonly collector: Restamping;
  readonly sideChannels: SideChannels;
  /** `NaN` for none. V8 writes to a field that is always a number without telling the collector. */
  private time = NaN;
  private isClosed = true;
  private isInProcessingTimer = false;
  private readonly main: Output;

  constructor(
    private readonly context: OperatorContext,
    outputs: Pick<Outputs, "main" | "side"> = context.outputs,
  ) {
    this.main = outputs.main;
    this.collector = {
      // It needs no `this`, so that `values.forEach(out.collect)` works as `out::collect` does in Java.
      collect: (value) => this.collect(value),
      collectAt: (tag, value, timestamp) => {
        if (this.isClosed) this.refuse(value);
        else (tag === undefined ? this.main : outputs.side(tag)).record(value, timestamp);
      },
    };
    this.sideChannels = {
      output: (tag, value) => {
        if (this.isClosed) this.refuse(value);
        else outputs.side(tag).record(value, this.timestamp);
      },
      sideInput: (view) => context.views.read(view, this.timestamp),
    };
  }

  get timestamp(): Timestamp {
    return Number.isNaN(this.time) ? undefined : this.time;
  }

  collect(value: unknown): void {
    if (this.isClosed) this.refuse(value);
    else this.main.record(value, this.isInProcessingTimer ? undefined : this.timestamp);
  }

  open(timestamp: Timestamp): void {
    this.time = timestamp ?? NaN;
    this.isClosed = false;
  }

  /** As in Flink, a processing timer stamps its side output, but not its main output. */
  openForProcessingTimer(time: number): void {
    this.open(time);
    this.isInProcessingTimer = true;
  }

  close(): void {
    this.isClosed = true;
    this.isInProcessingTimer = false;
  }

  /** The caller is a stray callback, where a throw ends the process, so it throws only if the job cannot fail any more. */
  private refuse(value: unknown): void {
    const { host } = this.context;
    const jobHasEndedWell = host.signal.aborted && !host.hasFailed();
    const error = new TypeError(
      "The function emitted a record after it had returned. Emit during the call, and do " +
        "asynchronous work in mapAsync, or in processAsync if it needs keyed state or timers.",
    );
    const failure = host.fail(unrecoverable(error), { record: { value, timestamp: undefined } });
    if (jobHasEndedWell) throw failure;
  }
}
