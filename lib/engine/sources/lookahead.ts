import type { Output } from "../../operators/channel";
import { PREFETCH_SIZE } from "../../state/key-prefetch";
import type { Timestamp } from "../../time/timestamps";
import type { ObjectCopier } from "../../values/copy";
import { giveOwnCode } from "../../values/own-code";
import type { Inlet } from "../inlet";
import type { Run } from "../run";

/** The split being read. Its `inFlight` says which record an error is about. */
interface Cursor {
  inFlight: number;
}

/**
 * Gathers a few records behind the first steps of a busy source, copied, and then passes them on.
 * With many keys a record's time goes into waiting for memory, and a core overlaps those waits only
 * within a short loop. See `lookaheadSiteOf` for why no result changes.
 */
export class Lookahead implements Output {
  /** How many records to read before each `flush`: none until the source proves busy. */
  stride = 0;
  private cursor: Cursor | undefined = undefined;
  private count = 0;
  private values: unknown[] = [];
  private timestamps: Timestamp[] | undefined = undefined;
  private readonly indices = new Int32Array(PREFETCH_SIZE);

  constructor(
    private copier: ObjectCopier,
    private readonly next: Inlet,
    private readonly run: Run,
  ) {}

  record(value: unknown, timestamp: Timestamp): void {
    let own = value;
    try {
      if (typeof value === "object" && value !== null) own = this.copier.copy(value);
    } catch (error) {
      throw this.failure(error, value, timestamp);
    }
    const { cursor, count } = this;
    if (cursor === undefined) return this.next.record(own, timestamp);
    this.values[count] = own;
    if (timestamp !== undefined) (this.timestamps ??= [])[count] = timestamp;
    this.indices[count] = cursor.inFlight;
    this.count = count + 1;
  }

  gather(cursor: Cursor): void {
    this.cursor = cursor;
    // A new array each time: stores into an old one would each tell the garbage collector.
    this.values = new Array<unknown>(PREFETCH_SIZE);
    this.timestamps = undefined;
    this.run.gathering = this;
  }

  flush(): void {
    const { cursor, count, values, timestamps, indices, next, run } = this;
    if (cursor === undefined) return;
    this.cursor = run.gathering = undefined;
    this.count = 0;
    next.prefetch(values, 0, count);
    for (let index = 0; index < count && !run.flow.stopped; index++) {
      cursor.inFlight = indices[index];
      next.record(values[index], timestamps?.[index]);
    }
    cursor.inFlight = -1;
    this.adaptStride();
  }

  /** A record that is only lent cannot wait, so gathering starts only where the copies remain. */
  lend(): void {
    const lending = this.next.lending(this.copier);
    if (lending) this.copier = lending;
    else this.stride = 1;
  }

  specialize(): void {
    giveOwnCode(this, "record");
    giveOwnCode(this, "flush");
    this.next.specialize();
  }

  private failure(thrown: unknown, value: unknown, timestamp: Timestamp): Error {
    return this.next.failure(this.copier.explain(thrown, value), value, timestamp);
  }

  /** A sink that cannot keep up must be able to stop the source at the very next record. */
  private adaptStride(): void {
    this.stride = this.run.flow.paused ? 1 : Math.min(this.stride + 1, PREFETCH_SIZE);
  }
}
