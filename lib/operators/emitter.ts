import type { SideChannels } from "../functions/context";
import type { Restamping } from "../functions/restamping";
import type { Timestamp } from "../time/timestamps";
import { unrecoverable } from "../values/unrecoverable";
import type { OperatorContext } from "./operator-context";

const CLOSED = 0;
const OPEN = 1;
const OPEN_WITHOUT_MAIN_TIMESTAMP = 2;

/** What a user function emits through. It stamps the output, and is open only during a call. */
export class Emitter {
  timestamp: Timestamp = undefined;
  readonly collector: Restamping;
  readonly sideChannels: SideChannels;
  private mode = CLOSED;

  constructor(private readonly context: OperatorContext) {
    const { outputs } = context;
    const { main } = outputs;
    // Closures, so that `values.forEach(out.collect)` works as `out::collect` does in Java.
    this.collector = {
      collect: (value) => {
        if (this.mode === OPEN) main.record(value, this.timestamp);
        else if (this.mode === CLOSED) this.refuse(value);
        else main.record(value, undefined);
      },
      collectAt: (tag, value, timestamp) => {
        if (this.mode === CLOSED) this.refuse(value);
        else (tag === undefined ? main : outputs.side(tag)).record(value, timestamp);
      },
    };
    this.sideChannels = {
      output: (tag, value) => {
        if (this.mode === CLOSED) this.refuse(value);
        else outputs.side(tag).record(value, this.timestamp);
      },
      sideInput: (view) => context.views.read(view, this.timestamp),
    };
  }

  open(timestamp: Timestamp): void {
    this.timestamp = timestamp;
    this.mode = OPEN;
  }

  /** As in Flink, a processing timer stamps its side output, but not its main output. */
  openForProcessingTimer(time: number): void {
    this.timestamp = time;
    this.mode = OPEN_WITHOUT_MAIN_TIMESTAMP;
  }

  close(): void {
    this.mode = CLOSED;
  }

  /** The caller is some stray callback, where throwing would end the process: the last resort. */
  private refuse(value: unknown): void {
    const { host } = this.context;
    const jobHasEndedWell = host.signal.aborted && !host.hasFailed();
    const error = new TypeError(
      "The function emitted a record after it had returned. Emit during the call, and do " +
        "asynchronous work in mapAsync.",
    );
    const failure = host.fail(unrecoverable(error), { record: { value, timestamp: undefined } });
    if (jobHasEndedWell) throw failure;
  }
}
