import { setImmediate as nextTurn } from "node:timers/promises";
import { edgesInto, type PlannedEdge } from "../graph/plan";
import type { Channel } from "../operators/core/outputs";
import type { Dataflow } from "../runtime/dataflow";
import { Pacer } from "../runtime/sources/pacer";
import type { OperatorStateRegistry } from "../state/snapshot/operator-state-registry";
import { MAX_TIMESTAMP } from "../time/timestamps";
import { WatermarkMerger, type MergedStream } from "../time/watermark-merger";
import type { Address } from "./batches/batch-format";
import { BatchReader } from "./batches/batch-reader";
import type { Layout } from "./layout";
import { isOneToOne } from "./routing";

/** An edge that enters the stage, with the progress of its parallel senders merged. */
export class IncomingEdge {
  hasEnded = false;
  /** The progress of each sender. */
  streams: readonly MergedStream[] = [];
  private senders: Channel[] | undefined = undefined;

  constructor(
    readonly name: string,
    private readonly entrance: Channel,
  ) {}

  from(sender: number, count: number): Channel {
    return (this.senders ??= this.connect(count))[sender];
  }

  end(): void {
    if (this.hasEnded) return;
    this.hasEnded = true;
    this.entrance.watermark(MAX_TIMESTAMP);
    this.entrance.end();
  }

  private connect(count: number): Channel[] {
    const { entrance } = this;
    const merger = new WatermarkMerger({ ...entrance, end: () => this.end() }, "skip");
    this.streams = merger.streams;
    return Array.from({ length: count }, () => {
      const stream = merger.add();
      return {
        ...entrance,
        watermark: (time) => stream.watermark(time),
        idle: (idle) => stream.idle(idle),
        end: () => stream.end(),
      };
    });
  }
}

/** All that enters the stage. */
export class Inbox {
  private readonly edges = new Map<PlannedEdge, IncomingEdge>();
  /** What each subtask of the checkpoint had seen the end of. */
  private readonly restoredEnds: string[][];
  private readonly pacer = new Pacer();
  private readonly reader: BatchReader;

  constructor(
    private readonly layout: Layout,
    registry: OperatorStateRegistry,
    private readonly dataflow: Dataflow,
  ) {
    this.reader = new BatchReader(registry.codec, (edge, from) => this.channelOf(edge, from));
    for (const edge of edgesInto(layout.head)) {
      this.edges.set(edge, new IncomingEdge(layout.nameOf(edge), dataflow.entrance(edge)));
    }
    this.restoredEnds = registry.keepItems("ended", "union", () => [
      [...this.edges.values()].filter(({ hasEnded }) => hasEnded).map(({ name }) => name),
    ]);
  }

  /** A stage that had finished may not be restarted, so its end must be remembered here. */
  start(): void {
    if (this.restoredEnds.length === 0) return;
    for (const edge of this.edges.values()) {
      if (this.restoredEnds.every((names) => names.includes(edge.name))) edge.end();
    }
  }

  /** Feeds a batch to the operators, as fast as they take it. */
  async receive(batch: Buffer): Promise<void> {
    const { dataflow, pacer, reader } = this;
    const { backpressure } = dataflow.attempt;
    this.checkAddress(reader.open(batch));
    let isRead = false;
    const read = (limit: number): number => {
      let events = 0;
      while (events < limit && !backpressure.paused && !(isRead = !reader.next())) events++;
      return events;
    };
    while (!isRead) {
      if (backpressure.paused) await dataflow.until(() => !backpressure.paused);
      pacer.measure(read);
      if (pacer.shouldYield()) await nextTurn().then(() => pacer.yielded());
    }
  }

  end(): void {
    for (const edge of this.edges.values()) edge.end();
  }

  private channelOf(index: number, { sender, senders }: Address): Channel {
    const edge = this.layout.edges[index];
    const incoming = this.edges.get(edge)!;
    return isOneToOne(edge, senders, this.layout.assignment.parallelism)
      ? incoming.from(0, 1)
      : incoming.from(sender, senders);
  }

  private checkAddress({ stage, subtask, parallelism }: Address): void {
    const own = this.layout.assignment;
    if (stage === own.stage && subtask === own.subtask && parallelism === own.parallelism) return;
    throw new Error(
      `Subtask ${own.subtask} of ${own.parallelism} got records meant for subtask ${subtask} of ` +
        `${parallelism}. Restore from a savepoint or an aligned checkpoint.`,
    );
  }
}
