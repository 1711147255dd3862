import { clearImmediate, setImmediate } from "node:timers";
import type { PlannedEdge, PlannedNode } from "../../graph/plan";
import type { Incident } from "../../operators/core/operator-host";
import type { Channel, Output } from "../../operators/core/outputs";
import type { Progress, Timestamp } from "../../time/timestamps";
import type { Codec } from "../../values/codec/codec";
import { BatchWriter } from "../batches/batch-writer";
import { OutgoingEdge, type Dispatcher } from "../outgoing-edge";
import { EVERYONE, routerFor, type Router } from "../routing";
import { Combiner } from "./combiner";
import { OutgoingLink } from "./links";
import { Ring } from "./ring";
import type { Signals } from "./signals";
import type { SharedMemory, ThreadLayout } from "./thread-layout";

const BATCH_BYTES = 60_000;

/** All that one thread sends to the instances of one operator in other threads. */
export class ThreadOutbox implements Dispatcher {
  /** In the order of the instances. */
  private readonly links = new Map<BatchWriter, OutgoingLink>();
  private readonly edges: DealtEdge[] = [];
  private scheduledFlush: NodeJS.Immediate | undefined = undefined;

  constructor(
    private readonly layout: ThreadLayout,
    node: PlannedNode,
    memory: SharedMemory,
    private readonly signals: Signals,
    private readonly codec: Codec,
    private readonly setCongested: (isCongested: boolean) => void,
  ) {
    const parallelism = layout.threadsOf(node).length;
    for (const { sender, receiver, node: stage, ring } of memory.links) {
      if (sender !== signals.thread || stage !== node.index) continue;
      const address = { stage, subtask: receiver, parallelism, sender, senders: layout.workers };
      const link = new OutgoingLink(new Ring(ring), signals, receiver);
      this.links.set(new BatchWriter(address, codec), link);
    }
  }

  /** `local` is the way into this thread's own instance of the operator, if it has one. */
  open(
    edge: PlannedEdge,
    local: Output | undefined,
    failSender: (error: unknown, incident: Incident) => Error,
  ): DealtEdge {
    const { layout, signals } = this;
    const [senders, receivers] = [layout.threadsOf(edge.from), layout.threadsOf(edge.to)];
    const { types } = layout.plan.settings;
    const route = routerFor(edge, signals.thread, senders.length, receivers.length, types);
    const batches = [...this.links.keys()];
    const index = layout.edges.indexOf(edge);
    const remote = new OutgoingEdge(index, batches, () => EVERYONE, this, false);
    const combiner = Combiner.for(edge, layout.plan, (receiver, combined, timestamp) => {
      try {
        batches[receiver].record(layout.edges.length + index, combined, timestamp);
      } catch (error) {
        // The call that emitted the record is over, so the error must get its place here.
        const [, , value] = combined;
        throw failSender(this.refusalOf(value) ?? error, { record: { value, timestamp } });
      }
      this.written(batches[receiver]);
    });
    const own = local ? signals.thread : receivers.length;
    this.edges.push(new DealtEdge(route, own, local, remote, combiner, this));
    return this.edges.at(-1)!;
  }

  /** A batch leaves when it is full, or else when the event loop turns. */
  written(batch?: BatchWriter): void {
    if (batch !== undefined && batch.size >= BATCH_BYTES) this.dispatch(batch);
    this.scheduledFlush ??= setImmediate(() => this.flush());
  }

  flush(): void {
    for (const edge of this.edges) edge.catchUp();
    clearImmediate(this.scheduledFlush);
    this.scheduledFlush = undefined;
    for (const batch of this.links.keys()) if (batch.size > 0) this.dispatch(batch);
  }

  /** Uses the room that receivers have made. */
  catchUp(): void {
    let isBehind = false;
    for (const link of this.links.values()) {
      link.catchUp();
      isBehind ||= link.isBehind;
    }
    this.setCongested(isBehind);
  }

  /** Names the part that cannot be sent by its path in the record. */
  private refusalOf(value: unknown): unknown {
    try {
      return void this.codec.encode(value);
    } catch (error) {
      return error;
    }
  }

  private dispatch(batch: BatchWriter): void {
    const link = this.links.get(batch)!;
    link.send(batch.take());
    if (link.isBehind) this.setCongested(true);
  }
}

/** An edge whose records are dealt among threads. One that stays in its thread is not encoded. */
export class DealtEdge implements Channel {
  /** This thread's place among the senders that its own instance hears from. */
  localProgress: Progress | undefined = undefined;

  /** `own` is the number of this thread's instance, or else higher than any. */
  constructor(
    private readonly route: Router,
    private readonly own: number,
    private readonly local: Output | undefined,
    private readonly remote: OutgoingEdge,
    private readonly combiner: Combiner | undefined,
    private readonly dispatcher: Dispatcher,
  ) {}

  record(value: unknown, timestamp: Timestamp): void {
    const { own } = this;
    const receiver = this.route(value);
    if (receiver === own) return this.local!.record(value, timestamp);
    if (receiver !== EVERYONE)
      return this.send(receiver > own ? receiver - 1 : receiver, value, timestamp);
    // The local reader may change the record, so it comes last.
    this.remote.record(value, timestamp);
    this.local?.record(value, timestamp);
  }

  watermark(time: number): void {
    this.combiner?.beforeWatermark(time);
    this.remote.watermark(time);
    this.localProgress?.watermark(time);
  }

  idle(idle: boolean): void {
    this.combiner?.flush();
    this.remote.idle(idle);
    this.localProgress?.idle(idle);
  }

  end(): void {
    this.combiner?.flush();
    this.remote.end();
    this.localProgress?.end();
  }

  /** Puts all that it holds into the batches. */
  catchUp(): void {
    this.combiner?.flush();
    this.remote.catchUp();
  }

  private send(receiver: number, value: unknown, timestamp: Timestamp): void {
    const { remote } = this;
    if (this.combiner?.take(receiver, value, timestamp, remote.time)) this.dispatcher.written();
    else remote.write(receiver, value, timestamp);
  }
}
