// A link carries batches from one thread to one operator of another. In its ring, each batch is its
// length and then its bytes, so a batch may be larger than the ring.

import { performance } from "node:perf_hooks";
import { Queue } from "../../util/collections/queue";
import type { BatchReader } from "../batches/batch-reader";
import type { Transport } from "../outbox";
import type { Ring } from "./ring";
import type { Signals } from "./signals";

/** A checkpoint waits for all that is in a ring, so a slow reader lets in only this much work. */
const QUEUED_WORK_MS = 200;

/** The sending end. What finds no room waits here, and the sender must then slow down. */
export class OutgoingLink implements Transport {
  private readonly backlog = new Queue<{ rest: Uint8Array }>();
  private readonly length = new Int32Array(1);
  private readonly lengthBytes = new Uint8Array(this.length.buffer);

  constructor(
    private readonly ring: Ring,
    private readonly signals: Signals,
    private readonly receiver: number,
  ) {}

  get isBehind(): boolean {
    return this.backlog.length > 0;
  }

  send(batch: Buffer): void {
    this.signals.batchSent();
    this.length[0] = batch.length;
    for (const part of [this.lengthBytes, batch]) {
      const written = this.isBehind ? 0 : this.ring.write(part);
      if (written < part.length) this.backlog.push({ rest: Buffer.from(part.subarray(written)) });
    }
    this.signals.wake(this.receiver);
    this.catchUp();
  }

  /** Moves as much of the backlog into the ring as fits. */
  catchUp(): void {
    const { backlog, ring } = this;
    while (backlog.length > 0) {
      const next = backlog.peek()!;
      ring.askForRoom();
      const written = ring.write(next.rest);
      if (written > 0) this.signals.wake(this.receiver);
      next.rest = next.rest.subarray(written);
      if (next.rest.length > 0) return;
      backlog.shift();
    }
  }
}

/** The receiving end. */
export class IncomingLink {
  private readonly length = new Int32Array(1);
  private readonly lengthBytes = new Uint8Array(this.length.buffer);
  private buffer = Buffer.alloc(0);
  private expects: "length" | "batch" | "nothing" = "length";
  /** What is still to be filled, of the length or of the batch. */
  private missing: Uint8Array = this.lengthBytes;
  private openedAt = 0;

  constructor(
    private readonly ring: Ring,
    private readonly signals: Signals,
    private readonly sender: number,
    private readonly reader: BatchReader,
  ) {}

  get hasInput(): boolean {
    return this.expects === "nothing" || this.ring.length > 0;
  }

  /** Delivers up to `limit` events while the receiver is not blocked, and returns how many steps it took. */
  deliver(limit: number, isBlocked: () => boolean): number {
    const { reader } = this;
    let steps = 0;
    while (steps < limit && !isBlocked() && (this.expects === "nothing" || this.openBatch())) {
      if (!reader.next()) this.closeBatch();
      steps++;
    }
    return steps;
  }

  private openBatch(): boolean {
    if (this.expects === "length") {
      if (!this.fill()) return false;
      const [length] = this.length;
      if (length > this.buffer.length) this.buffer = Buffer.allocUnsafeSlow(2 * length);
      this.missing = this.buffer.subarray(0, length);
      this.expects = "batch";
    }
    if (!this.fill()) return false;
    this.expects = "nothing";
    this.openedAt = performance.now();
    this.reader.open(this.buffer.subarray(0, this.length[0]));
    return true;
  }

  private closeBatch(): void {
    this.ring.limitTo((this.length[0] * QUEUED_WORK_MS) / (performance.now() - this.openedAt));
    this.expects = "length";
    this.missing = this.lengthBytes;
    this.signals.batchHandled();
  }

  private fill(): boolean {
    const { ring } = this;
    if (ring.length === 0) return false;
    this.missing = this.missing.subarray(ring.read(this.missing));
    if (ring.takeRequestForRoom()) this.signals.wake(this.sender);
    return this.missing.length === 0;
  }
}
