import type { Barrier } from "../connectors/sink";
import type { Plan, PlannedEdge, PlannedNode } from "../graph/plan";
import type { Channel, Output } from "../operators/core/channel";
import type { JobSnapshot, Section, SnapshotMode } from "../state/snapshot/section";
import type { Progress } from "../time/progress";
import { Codec } from "../values/codec/codec";
import { Attempt, type AttemptOptions } from "./attempt";
import { startDiagnoses } from "./diagnoses";
import type { OperatorCounts } from "./reporting/job-client";
import { Scheduler } from "./sources/scheduler";
import { Task } from "./task";
import { Upstream } from "./upstream";
import { wire, type StageScope } from "./wiring";

/**
 * A plan's operators, wired by direct calls, for one run. Its host calls `open`, then `start`, takes
 * snapshots as it likes, and always calls `close`. The embedded job, the test driver and a cluster's
 * worker are such hosts.
 */
export class Dataflow {
  readonly attempt: Attempt;
  /** In the plan's order. */
  readonly tasks = new Map<PlannedNode, Task>();
  private readonly scheduler: Scheduler;

  constructor(plan: Plan, options: AttemptOptions, scope?: StageScope) {
    this.attempt = new Attempt(plan, options);
    const codec = new Codec(plan.settings.types);
    const operatorOf = (node: PlannedNode) => this.tasks.get(node)?.operator;
    for (const node of plan.nodes) {
      if (scope?.includes(node) === false) continue;
      this.tasks.set(node, new Task(node, this.attempt, codec, new Upstream(node, operatorOf)));
    }

    wire(this.attempt, this.tasks, scope);
    this.scheduler = new Scheduler(this.attempt, operatorOf);
  }

  taskOf(node: PlannedNode): Task {
    return this.tasks.get(node)!;
  }

  /** The receiving end of an edge that enters the part. It keeps the records that it is given. */
  entrance(edge: PlannedEdge): Channel {
    return channelOf(
      this.taskOf(edge.to).addInlet(edge.input, undefined),
      this.taskOf(edge.to).progressOf(edge),
    );
  }

  /** Where to feed a node of the kind "input". */
  feed(node: PlannedNode): Channel {
    const task = this.taskOf(node);
    return channelOf(task.addInlet(0, undefined), task.operator);
  }

  /** Sources go first, so that a missing file is found before any function or sink is opened. */
  async open(): Promise<void> {
    const tasks = [...this.tasks.values()];
    const isSource = ({ node }: Task): boolean => node.inputs.length === 0;
    for (const task of tasks.filter(isSource)) await task.open();
    for (const task of tasks.filter((other) => !isSource(other))) await task.open();
  }

  /** Timers begin to fire, and sources to be read. */
  start(): void {
    this.attempt.clock.start();
    startDiagnoses(this);
    for (const { host, operator, assembly } of [...this.tasks.values()].reverse()) {
      host.guard(() => operator.start?.());
      host.guard(() => assembly.gate?.start());
    }
    this.scheduler.start();
  }

  /** Ends the sources where they are, and with them event time. */
  drain(): void {
    for (const { host, operator } of this.tasks.values()) host.guard(() => operator.drain?.());
  }

  /** No record moves from now on. Sinks write what they hold, and can still commit. */
  halt(): void {
    this.attempt.backpressure.hold();
    for (const { node, host } of this.tasks.values())
      host.isHalted = node.declared.spec.kind !== "sink";
  }

  get hasEnded(): boolean {
    for (const { host } of this.tasks.values()) if (!host.hasEnded) return false;
    return true;
  }

  /** Resolves when every operator has handled all its input. Rejects if the run fails. */
  ended(): Promise<void> {
    return this.until(() => this.hasEnded);
  }

  /** Whether `cut` may be called. */
  get isSettled(): boolean {
    return [...this.tasks.values()].every(({ operator }) => operator.isSettled?.() ?? true);
  }

  /** Holds the sources until the operators are settled, and cuts. `onCut` is called at that instant. */
  async snapshot(barrier: Barrier, mode: SnapshotMode, onCut?: () => void): Promise<JobSnapshot> {
    const release = this.attempt.backpressure.hold();
    try {
      while (!this.isSettled) await this.until(() => this.isSettled);
      const snapshot = this.cut(barrier, mode);
      onCut?.();
      return snapshot;
    } finally {
      release();
    }
  }

  /**
   * Saves all operators at this instant. Records may flow on at once: a sink finishes those before
   * the barrier, prepares its commit, and only then takes those after it.
   */
  cut(barrier: Barrier, mode: SnapshotMode): Promise<JobSnapshot> {
    if (this.attempt.failure) throw this.attempt.failure;
    const tasks = [...this.tasks.values()];
    const saved = tasks.map(
      (task) =>
        task.perform("to take a snapshot", () =>
          task.context.memory.save(mode, barrier.checkpointId),
        ) as Section[],
    );
    return this.prepareCommits(barrier).then(
      (prepared) =>
        new Map(tasks.map(({ node }, index) => [node.id, [...saved[index], ...prepared[index]]])),
    );
  }

  /** The sinks' half of a cut, which is all that a job without checkpoints needs. */
  prepareCommits(barrier: Barrier): Promise<Section[][]> {
    return this.performAll(
      "to prepare a commit",
      ({ operator }) => operator.prepareCommit?.(barrier) ?? [],
    );
  }

  /** Publishes what was prepared at the barriers up to this one. */
  async commit(checkpointId: number): Promise<void> {
    await this.performAll("to commit", async ({ assembly }) => {
      for (const resource of assembly.resources) await resource.checkpointComplete?.(checkpointId);
    });
  }

  /** By operator id. */
  counts(): Map<string, OperatorCounts> {
    return new Map(Array.from(this.tasks.values(), (task) => [task.node.id, task.counts()]));
  }

  /** Closes everything. It never rejects: an error on the way becomes `run.failure`, if it is the first. */
  async close(): Promise<void> {
    this.attempt.stop();
    for (const task of this.tasks.values()) await task.close();
  }

  /** Waits for something that wakes the flow when it changes. Rejects if the run fails or is closed. */
  async until(condition: () => boolean): Promise<void> {
    await this.attempt.backpressure.until(condition);
    if (this.attempt.backpressure.stopped)
      throw this.attempt.failure ?? new Error("The job has stopped.");
  }

  private performAll<T>(activity: string, step: (task: Task) => T | Promise<T>): Promise<T[]> {
    const results = Array.from(this.tasks.values(), async (task) => {
      if (this.attempt.failure) throw this.attempt.failure;
      return task.perform(activity, () => step(task));
    });
    return Promise.all(results);
  }
}

function channelOf(records: Output, progress: Progress): Channel {
  return {
    record: (value, timestamp) => records.record(value, timestamp),
    watermark: (time) => progress.watermark(time),
    idle: (idle) => progress.idle(idle),
    end: () => progress.end(),
  };
}
