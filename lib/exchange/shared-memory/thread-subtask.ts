// One thread's share of a job: a single dataflow with an instance of every stage that is wide enough.
//
// Sending never blocks. A full ring counts as congestion just before the operator that it leads to,
// which pauses the sources and all input for earlier operators. Input for an operator waits only for
// congestion at that operator or later in the plan. The last congested operator of the whole job can
// therefore always go on, and threads that send to each other cannot deadlock.
//
// For a snapshot, each thread holds its sources, handles what it is sent, and parks. `Signals` tells
// when all are parked with nothing between them, and each then cuts as a job of one thread would.

import { setImmediate as nextTurn } from "node:timers/promises";
import type { PlannedEdge, PlannedNode } from "../../graph/plan";
import type { Channel, Output } from "../../operators/core/outputs";
import type { AttemptOptions } from "../../runtime/attempt";
import { Dataflow } from "../../runtime/dataflow";
import { Pacer } from "../../runtime/sources/pacer";
import { Codec } from "../../values/codec/codec";
import { BatchReader } from "../batches/batch-reader";
import { IncomingEdge } from "../inbox";
import { combinedInput } from "./combiner";
import { IncomingLink } from "./links";
import { Ring } from "./ring";
import { SharedAlignment } from "./shared-alignment";
import { Signals } from "./signals";
import type { SharedMemory, ThreadLayout } from "./thread-layout";
import { ThreadOutbox, type DealtEdge } from "./thread-outbox";

// Places in the plan, relative to an operator's index. Its side-input buffer is at -0.5.
const OUTBOX_PLACE = -0.75;
const INBOX_PLACE = -0.6;

/** A parked thread lets its event loop turn this often. */
const PARK_MS = 10;

export class ThreadSubtask {
  readonly dataflow: Dataflow;
  private readonly signals: Signals;
  private readonly alignment: SharedAlignment;
  private readonly codec: Codec;
  private readonly outboxes = new Map<PlannedNode, ThreadOutbox>();
  private readonly dealt = new Map<PlannedEdge, DealtEdge>();
  private readonly incoming = new Map<PlannedEdge, IncomingEdge>();
  /** Those of later operators come first, since handling them frees the way for the others. */
  private readonly inputs: { link: IncomingLink; isBlocked: () => boolean }[] = [];

  constructor(
    private readonly layout: ThreadLayout,
    thread: number,
    private readonly memory: SharedMemory,
    options: AttemptOptions,
  ) {
    this.signals = new Signals(memory.signals, thread);
    this.alignment = new SharedAlignment(
      layout.plan,
      layout.workers,
      memory.alignment,
      this.signals,
    );
    this.codec = new Codec(layout.plan.settings.types);
    this.dataflow = new Dataflow(
      layout.plan,
      {
        ...options,
        subtask: thread % layout.workers,
        threads: layout.workers,
        otherThreads: {
          slowestOf: (group) => this.alignment.slowestElsewhere(group),
          feed: (node) => layout.followsExchange(node),
          sendersOf: (edge) => this.incoming.get(edge)?.streams ?? [],
        },
        parallelismOf: (node) => layout.threadsOf(node).length,
      },
      {
        includes: (node) => layout.threadsOf(node).includes(thread),
        send: (edge) => this.deal(edge, undefined),
        deal: (edge, local) => (layout.isExchanged(edge) ? this.deal(edge, local) : undefined),
      },
    );
    this.connectInputs();
  }

  start(): void {
    const { dataflow } = this;
    // Receivers do not remember the time of each sender. What these two kinds emit lags their own time.
    for (const [{ from }, edge] of this.dealt) {
      const { host, operator } = dataflow.taskOf(from);
      if (from.declared.spec.kind !== "async" && from.declared.spec.kind !== "sink")
        host.guard(() => edge.watermark(operator.currentWatermark));
    }
    if (this.signals.thread < this.layout.workers) this.alignment.follow(dataflow);
    if (dataflow.tasks.size > 0) dataflow.start();
    else dataflow.attempt.clock.start();
    void this.listen();
    this.receive().catch((error: Error) => dataflow.attempt.fail(error));
  }

  /** Calls `cut` at an instant at which all threads stand still. Each of them must ask for that. */
  async atStandstill<T>(cut: () => T): Promise<T> {
    const { dataflow, signals } = this;
    const { backpressure } = dataflow.attempt;
    const canPark = (): boolean =>
      dataflow.isSettled && !this.inputs.some(({ link }) => link.hasInput);
    const release = backpressure.hold();
    dataflow.attempt.isSettling = true;
    try {
      for (;;) {
        await dataflow.until(canPark);
        const { wakes } = signals;
        for (const outbox of this.outboxes.values()) {
          outbox.flush();
          outbox.catchUp();
        }
        if (canPark() && signals.park(wakes, PARK_MS)) return cut();
        backpressure.wake();
        await nextTurn();
      }
    } finally {
      dataflow.attempt.isSettling = false;
      release();
    }
  }

  async close(): Promise<void> {
    const closed = this.dataflow.close();
    this.signals.wake(this.signals.thread);
    await closed;
  }

  private deal(edge: PlannedEdge, local: Output | undefined): Channel {
    const { layout, memory, signals, codec, outboxes } = this;
    const { to } = edge;
    const setCongested = (isCongested: boolean): void =>
      this.dataflow.attempt.backpressure.setCongested(to.index + OUTBOX_PLACE, isCongested);
    if (!outboxes.has(to))
      outboxes.set(to, new ThreadOutbox(layout, to, memory, signals, codec, setCongested));
    const dealt = outboxes
      .get(to)!
      .open(edge, local, (error, incident) =>
        this.dataflow.taskOf(edge.from).host.fail(error, incident),
      );
    this.dealt.set(edge, dealt);
    return dealt;
  }

  private connectInputs(): void {
    const { layout, dataflow, signals } = this;
    const { backpressure, agenda } = dataflow.attempt;
    const entrances = layout.edges.map((edge) => this.entrancesOf(edge));
    const bySender = [...entrances, ...entrances.map((each, edge) => this.forCombined(edge, each))];
    for (const { sender, receiver, node, ring } of this.memory.links.toReversed()) {
      if (receiver !== signals.thread) continue;
      const reader = new BatchReader(this.codec, (edge) => bySender[edge][sender]);
      const place = node + INBOX_PLACE;
      this.inputs.push({
        link: new IncomingLink(new Ring(ring), signals, sender, reader),
        isBlocked: () => backpressure.isCongestedAfter(place) || agenda.holds(place),
      });
    }
  }

  /** Where each sender's share of an edge enters this thread. */
  private entrancesOf(edge: PlannedEdge): Channel[] {
    const { layout } = this;
    const task = this.dataflow.tasks.get(edge.to);
    if (!task || !layout.isExchanged(edge)) return [];
    const [records, progress] = [task.addEdge(edge.input, undefined), task.progressOf(edge)];
    const incoming = new IncomingEdge(edge.to.id, {
      record: (value, timestamp) => records.record(value, timestamp),
      watermark: (time) => progress.watermark(time),
      idle: (idle) => progress.idle(idle),
      end: () => progress.end(),
    });
    this.incoming.set(edge, incoming);
    const senders = layout.threadsOf(edge.from);
    const entrances = senders.map((sender) => incoming.from(sender, senders.length));
    const own = this.dealt.get(edge);
    if (own) own.localProgress = entrances[this.signals.thread];
    return entrances;
  }

  private forCombined(index: number, entrances: readonly Channel[]): Channel[] {
    const { to, input } = this.layout.edges[index];
    if (entrances.length === 0 || !to.declared.isExactFor) return [];
    const records = combinedInput(this.dataflow.taskOf(to), input);
    return entrances.map((entrance) => ({ ...entrance, ...records }));
  }

  /** Passes on the wakes of other threads to all that waits in this one. */
  private async listen(): Promise<void> {
    const { signals } = this;
    const { backpressure } = this.dataflow.attempt;
    while (!backpressure.stopped) {
      const { wakes } = signals;
      for (const outbox of this.outboxes.values()) outbox.catchUp();
      backpressure.wake();
      await signals.wokenAfter(wakes);
    }
  }

  private async receive(): Promise<void> {
    const { backpressure } = this.dataflow.attempt;
    const pacer = new Pacer();
    let hasWorked = false;
    while (!backpressure.stopped) {
      let steps = 0;
      for (const { link, isBlocked } of this.inputs)
        if (link.hasInput) steps += pacer.measure((limit) => link.deliver(limit, isBlocked));
      hasWorked ||= steps > 0;
      if (steps > 0 && !pacer.shouldYield()) continue;
      if (steps > 0) {
        await nextTurn();
      } else {
        // A snapshot may be waiting for the input to run out.
        if (hasWorked) backpressure.wake();
        hasWorked = false;
        await backpressure.changed();
      }
      pacer.yielded();
    }
  }
}
