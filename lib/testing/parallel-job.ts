import { ByteReader } from "../exchange/batches/bytes";
import { describeGraph, Layout, type Assignment, type StagedJob } from "../exchange/layout";
import type { Transport } from "../exchange/outbox";
import { Subtask } from "../exchange/subtask";
import { cutIntoStages } from "../graph/stages";
import type { Channel } from "../operators/core/outputs";
import type { Dataflow } from "../runtime/dataflow";
import { Warnings } from "../runtime/reporting/warnings";
import { OperatorStateRegistry } from "../state/snapshot/operator-state-registry";
import { Codec } from "../values/codec/codec";
import { createCopier, type Copier } from "../values/copy/copier";
import { commitLast, runToEnd, type Hosted } from "./ending";
import { nextTurn, QuiescenceWaiter } from "./quiescence-waiter";
import type { Move } from "./run-job";
import {
  patienceOf,
  planTopology,
  type PlannedTopology,
  type TestOptions,
  type Topology,
} from "./topology";
import { VirtualClock } from "./virtual-clock";

/**
 * Runs a topology as a cluster would, but in this thread: cut into stages, with a subtask for each
 * instance of a stage. Each subtask calls the topology for itself, as a worker does, and so has its
 * own functions. An input has one instance, which deals its records out.
 *
 * Every batch is delivered before the next move is made, so nothing races and a run can be repeated.
 */
export class ParallelJob {
  private readonly clock = new VirtualClock();
  private readonly outputs = new Map<string, unknown[]>();
  private readonly inputs = new Map<string, Channel>();
  /** Senders come before their receivers. */
  private readonly instances: Instance[];
  private readonly copy: Copier;

  constructor(
    private readonly topology: Topology<never, unknown>,
    parallelism: number,
    options: TestOptions,
  ) {
    const { plan, inputs } = this.plan();
    const stages = cutIntoStages(plan);
    const job = {
      graph: describeGraph(plan),
      stages: stages.map(({ nodes }) => nodes.map(({ id }) => id)),
    };
    const receivers = stages.map((stage) => stage.parallelism ?? parallelism);
    const transport: Transport = {
      send: (batch) => {
        const { stage, subtask } = addressOf(batch);
        byStage[stage][subtask].batches.push(Buffer.from(batch));
      },
    };
    const byStage: Instance[][] = receivers.map((count, stage) =>
      Array.from({ length: count }, (_, subtask) => {
        const assignment = { stage, subtask, parallelism: count, receivers };
        return new Instance(
          this.plan(),
          job,
          assignment,
          transport,
          this.clock,
          patienceOf(options),
        );
      }),
    );
    this.instances = byStage.flat();
    this.copy = createCopier(plan.settings.types);
    for (const [name, { id }] of inputs) {
      const [{ dataflow }] = byStage[job.stages.findIndex((ids) => ids.includes(id))];
      this.inputs.set(
        name,
        dataflow.feed([...dataflow.tasks.keys()].find((node) => node.id === id)!),
      );
    }
  }

  /** Takes the job from its start to its end, and returns its outputs. It makes no restart. */
  async play(moves: readonly Move[]): Promise<Record<string, unknown[]>> {
    const { instances } = this;
    try {
      for (const { waiter, dataflow } of instances)
        await waiter.complete("to open", dataflow.open());
      for (const { subtask } of instances) subtask.start();
      await this.settle();
      for (const move of moves) await this.make(move);
      for (const channel of this.inputs.values()) {
        channel.end();
        await this.settle();
      }
      await runToEnd(instances, this.clock, () => this.settle());
      for (const each of instances)
        await commitLast(each, { checkpointId: 1, final: true, durable: true });
    } finally {
      await Promise.allSettled(instances.map((instance) => instance.close()));
    }
    for (const instance of instances) instance.throwFailure();
    return Object.fromEntries(this.outputs);
  }

  private async make({ input, action }: Move): Promise<void> {
    const channel = this.inputs.get(input)!;
    if (action.kind === "record") channel.record(this.copy(action.value), action.timestamp);
    if (action.kind === "watermark") channel.watermark(action.time);
    for (const task of action.kind === "clock"
      ? this.clock.dueAt(this.clock.now() + action.ms)
      : []) {
      task();
      await this.settle();
    }
    await this.settle();
  }

  /** Batches only travel downstream, so one pass delivers them all. */
  private async settle(): Promise<void> {
    for (const instance of this.instances) await instance.settle();
  }

  private plan(): PlannedTopology {
    return planTopology(this.topology, (name) => {
      const received = this.outputs.get(name) ?? [];
      this.outputs.set(name, received);
      return {
        readsOnly: true,
        open: () => ({ write: (value) => void received.push(this.copy(value)) }),
      };
    });
  }
}

function addressOf(batch: Buffer): { stage: number; subtask: number } {
  const header = new ByteReader(batch);
  return { stage: header.uint16(), subtask: header.uint16() };
}

/** One subtask, and the batches that wait for it. */
class Instance implements Hosted {
  readonly subtask: Subtask;
  readonly dataflow: Dataflow;
  readonly waiter: QuiescenceWaiter;
  readonly batches: Buffer[] = [];
  private receiving: Promise<unknown> | undefined = undefined;

  constructor(
    { plan, outputs }: PlannedTopology,
    job: StagedJob,
    assignment: Assignment,
    transport: Transport,
    clock: VirtualClock,
    patienceMs: number,
  ) {
    const registry = new OperatorStateRegistry(new Codec(plan.settings.types), undefined);
    const warnings = new Warnings({ strict: false, onWarning() {} });
    const options = { clock, warnings, checkpointing: true };
    this.subtask = new Subtask(new Layout(plan, job, assignment), transport, registry, options);
    this.dataflow = this.subtask.dataflow;
    this.waiter = new QuiescenceWaiter(this.dataflow, outputs, patienceMs);
  }

  /** Takes in batches until none is left or the operators take no more, and sends what they emit. */
  async settle(): Promise<void> {
    const { attempt } = this.dataflow;
    do {
      if (!this.receiving && this.batches.length > 0) {
        this.receiving = this.subtask.inbox
          .receive(this.batches.shift()!)
          .catch((error: Error) => attempt.fail(error))
          .then(() => (this.receiving = undefined));
      }
      if (this.receiving) await Promise.race([this.receiving, nextTurn()]);
      if (!this.waiter.isSynchronous) await this.waiter.settle();
      this.throwFailure();
    } while (this.receiving ? !attempt.backpressure.paused : this.batches.length > 0);
    this.subtask.flush();
  }

  async close(): Promise<void> {
    try {
      await this.waiter.complete("to close", this.dataflow.close());
    } catch (error) {
      this.dataflow.attempt.fail(error as Error);
    }
    // This ends the outbox's timer.
    this.subtask.flush();
  }

  throwFailure(): void {
    const { failure } = this.dataflow.attempt;
    if (failure) throw failure;
  }
}
