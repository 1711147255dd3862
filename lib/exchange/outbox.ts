import type { PlannedEdge } from "../graph/plan";
import type { Channel } from "../operators/core/outputs";
import type { OperatorStateRegistry } from "../state/snapshot/operator-state-registry";
import { BatchWriter } from "./batches/batch-writer";
import type { Layout } from "./layout";
import { OutgoingEdge, type Dispatcher } from "./outgoing-edge";
import { isOneToOne, routerFor } from "./routing";

/** Just under what a pipe holds. Each batch wakes several threads, so smaller ones cost more. */
const BATCH_BYTES = 60_000;
/** The longest that an event waits for its batch to fill. */
const LINGER_MS = 10;

/** Carries a subtask's batches to others. At the far end, it passes each to `Inbox.receive`. */
export interface Transport {
  /**
   * Delivers a batch to the subtask in its address, after those sent there before. It may block
   * while the receiver is behind. The bytes are reused as soon as it returns.
   */
  send(batch: Buffer): void;
}

/** All that leaves the stage. Edges to one subtask share a batch, and so stay in order. */
export class Outbox implements Dispatcher {
  private readonly edges = new Map<string, OutgoingEdge>();
  private readonly batchesByStage = new Map<number, BatchWriter[]>();
  private readonly restored: Map<string, { time: number; isIdle: boolean }> | undefined;
  private held: Buffer[] | undefined = undefined;
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(
    private readonly layout: Layout,
    private readonly registry: OperatorStateRegistry,
    private readonly transport: Transport,
  ) {
    this.restored = registry.keepLocal("outgoing", () => {
      return new Map(
        Array.from(this.edges, ([name, { time, isIdle }]) => [name, { time, isIdle }]),
      );
    });
  }

  open(edge: PlannedEdge): Channel {
    const { layout } = this;
    const { subtask, parallelism } = layout.assignment;
    const all = this.batchesFor(layout.stageOf(edge.to));
    const batches = isOneToOne(edge, parallelism, all.length) ? [all[subtask]] : all;
    const router = routerFor(
      edge,
      subtask,
      parallelism,
      batches.length,
      layout.plan.settings.types,
    );
    const channel = new OutgoingEdge(layout.edges.indexOf(edge), batches, router, this);
    this.edges.set(layout.nameOf(edge), channel);
    return channel;
  }

  /** Repeats the progress that was restored, since receivers do not remember it for each sender. */
  start(): void {
    for (const [name, { time, isIdle }] of this.restored ?? []) {
      this.edges.get(name)?.watermark(time);
      if (isIdle) this.edges.get(name)?.idle(true);
    }
  }

  written(batch?: BatchWriter): void {
    if (batch !== undefined && batch.size >= BATCH_BYTES) this.dispatch(batch);
    this.timer ??= setTimeout(() => this.flush(), LINGER_MS);
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    for (const edge of this.edges.values()) edge.catchUp();
    for (const batches of this.batchesByStage.values()) {
      for (const batch of batches) if (batch.size > 0) this.dispatch(batch);
    }
  }

  /** Sends all that came before this moment, and keeps the rest until `release`. */
  cut(): void {
    this.flush();
    this.held ??= [];
  }

  release(): void {
    for (const batch of this.held ?? []) this.transport.send(batch);
    this.held = undefined;
  }

  private dispatch(batch: BatchWriter): void {
    if (this.held) this.held.push(Buffer.from(batch.take()));
    else this.transport.send(batch.take());
  }

  private batchesFor(stage: number): BatchWriter[] {
    const { subtask: sender, parallelism: senders, receivers } = this.layout.assignment;
    const parallelism = receivers[stage];
    const create = (_: unknown, subtask: number) =>
      new BatchWriter({ stage, subtask, parallelism, sender, senders }, this.registry.codec);
    const batches = this.batchesByStage.get(stage) ?? Array.from({ length: parallelism }, create);
    this.batchesByStage.set(stage, batches);
    return batches;
  }
}
