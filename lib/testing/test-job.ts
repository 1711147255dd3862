import type { Restore } from "../checkpoints/restore";
import type { Barrier, Sink } from "../connectors/sink";
import type { PlannedNode } from "../graph/plan";
import type { Channel } from "../operators/core/outputs";
import type { AttemptOptions } from "../runtime/attempt";
import { Dataflow } from "../runtime/dataflow";
import type { OperatorCounts } from "../runtime/reporting/job-client";
import { Warnings } from "../runtime/reporting/warnings";
import type { Section } from "../state/snapshot/section";
import type { Timestamp } from "../time/timestamps";
import { createCopier, type Copier } from "../values/copy/copier";
import type { TypeRegistry } from "../values/type-registry";
import { commitLast, runToEnd } from "./ending";
import { QuiescenceWaiter } from "./quiescence-waiter";
import type { Savepoint } from "./savepoint";
import { named, patienceOf, planTopology, type TestOptions, type Topology } from "./topology";
import { VirtualClock } from "./virtual-clock";

export interface Received {
  readonly value: unknown;
  readonly timestamp: Timestamp;
  /** The job's `step` when it arrived. */
  readonly step: number;
}

export interface Input {
  readonly node: PlannedNode;
  readonly channel: Channel;
  state: "active" | "idle" | "ended";
}

/** Hosts a topology on a virtual clock, across restarts. Its callers take one step at a time. */
export class TestJob {
  readonly clock: VirtualClock;
  readonly warnings = new Warnings({ strict: false, onWarning() {} });
  readonly outputs = new Map<string, Received[]>();
  /** Which of a script's moves is being made. */
  step = -1;
  dataflow!: Dataflow;
  copy!: Copier;
  private inputs = new Map<string, Input>();
  private waiter!: QuiescenceWaiter;
  private checkpointId: number;
  /** Only until the first restart of a job that started from a savepoint. */
  private restore: Restore | undefined = undefined;
  private readonly inputIds: ReadonlyMap<string, string> | undefined;
  private readonly patienceMs: number;

  constructor(
    private readonly topology: Topology<never, unknown>,
    options: TestOptions,
    savepoint?: Savepoint,
  ) {
    this.patienceMs = patienceOf(options);
    this.clock = new VirtualClock(savepoint?.takenAt);
    this.checkpointId = savepoint?.id ?? 0;
    this.inputIds = savepoint?.idsForInputs(planTopology(topology, (name) => this.sinkFor(name)));
    this.build({}, savepoint);
  }

  get types(): TypeRegistry {
    return this.dataflow.attempt.plan.settings.types;
  }

  /** An input that can still be fed. */
  openInput(name: PropertyKey): Input {
    const input = this.input(name);
    if (input.state !== "ended") return input;
    throw new Error(`The input "${String(name)}" has ended, and takes nothing more.`);
  }

  input(name: PropertyKey): Input {
    return named("input", this.inputs, name);
  }

  /** The job keeps the value, so it must be a copy. */
  push(input: Input, value: unknown, timestamp: Timestamp): void {
    this.activate(input).record(value, timestamp);
  }

  watermark(input: Input, time: number): void {
    this.activate(input).watermark(time);
  }

  idle(input: Input): void {
    input.state = "idle";
    input.channel.idle(true);
  }

  end(input: Input): void {
    if (input.state === "ended") return;
    input.state = "ended";
    input.channel.end();
  }

  async start(): Promise<void> {
    await this.waiter.complete("to open", this.dataflow.open());
    this.restore?.checkOpened(this.dataflow);
    for (const { context } of this.restore ? this.dataflow.tasks.values() : [])
      context.stateRegistry.loadLeftOver();
    this.dataflow.start();
    for (const { state, channel } of this.inputs.values()) if (state === "ended") channel.end();
    await this.settle();
  }

  /** Waits for what the last step caused, if anything has to be waited for. Throws the job's failure. */
  settle(): Promise<void> | undefined {
    this.throwFailure();
    if (this.waiter.isSynchronous) return undefined;
    return this.waiter.settle().then(() => this.throwFailure());
  }

  async settleAll(): Promise<void> {
    await this.waiter.settleAll();
    this.throwFailure();
  }

  async restart(): Promise<void> {
    const { dataflow, waiter } = this;
    const barrier = this.nextBarrier(false);
    const snapshot = await waiter.complete(
      "to take a snapshot",
      dataflow.snapshot(barrier, "full"),
    );
    // Entries on disk can be read only until the commit.
    const held = (section: Section): Section => ({ ...section, entries: [...section.entries] });
    const restored = new Map(Array.from(snapshot, ([id, sections]) => [id, sections.map(held)]));
    await waiter.complete("to commit", dataflow.commit(barrier.checkpointId));
    await this.close();
    this.build({ restored, counts: dataflow.counts() });
    await this.start();
  }

  async finish(): Promise<void> {
    const { dataflow, waiter } = this;
    for (const input of this.inputs.values()) {
      this.end(input);
      await this.settle();
    }
    await runToEnd([{ dataflow, waiter }], this.clock, () => this.settle());
    this.restore?.conclude();
    await commitLast({ dataflow, waiter }, this.nextBarrier(true));
    await this.close();
  }

  /** Closes everything after an error, and throws the job's first. */
  async abort(error: unknown): Promise<never> {
    const failure = this.dataflow.attempt.fail(error as Error);
    await this.close().catch(() => {});
    throw failure;
  }

  counts(): OperatorCounts[] {
    return [...this.dataflow.counts().values()];
  }

  private async close(): Promise<void> {
    await this.waiter.complete("to close", this.dataflow.close());
    this.throwFailure();
  }

  private build(earlier: Pick<AttemptOptions, "restored" | "counts">, savepoint?: Savepoint): void {
    const { plan, inputs, outputs } = planTopology(
      this.topology,
      (name) => this.sinkFor(name),
      this.inputIds,
    );
    const { clock, warnings } = this;
    const create = (restored: AttemptOptions["restored"]): Dataflow =>
      new Dataflow(plan, { clock, warnings, checkpointing: true, ...earlier, restored });
    this.restore = savepoint?.restore(warnings);
    const dataflow =
      this.restore?.build(savepoint!.operatorsFor(plan), plan.nodes, create) ??
      create(earlier.restored);
    this.dataflow = dataflow;
    this.copy = createCopier(plan.settings.types);
    this.waiter = new QuiescenceWaiter(dataflow, outputs, this.patienceMs);
    this.inputs = new Map(
      Array.from(inputs, ([name, node]) => [
        name,
        { node, channel: dataflow.feed(node), state: this.inputs.get(name)?.state ?? "active" },
      ]),
    );
  }

  private sinkFor(output: string): Sink<unknown> {
    const received = this.outputs.get(output) ?? [];
    this.outputs.set(output, received);
    const write = (value: unknown, timestamp: Timestamp): void =>
      void received.push({ value: this.copy(value), timestamp, step: this.step });
    return { readsOnly: true, open: () => ({ write }) };
  }

  private activate(input: Input): Channel {
    if (input.state === "idle") {
      input.state = "active";
      input.channel.idle(false);
    }
    return input.channel;
  }

  private nextBarrier(final: boolean): Barrier {
    return { checkpointId: ++this.checkpointId, final, durable: true };
  }

  throwFailure(): void {
    const { failure } = this.dataflow.attempt;
    if (failure) throw failure;
  }
}
