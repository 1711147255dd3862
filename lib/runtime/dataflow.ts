import type { Barrier } from "../connectors/sink";
import { edgesThatCopy } from "../graph/copies";
import type { Plan, PlannedEdge, PlannedNode } from "../graph/plan";
import { outputInTurn, progressInTurn, type Channel, type Output } from "../operators/core/outputs";
import type { JobSnapshot, Section, SnapshotMode } from "../state/snapshot/section";
import type { Progress } from "../time/timestamps";
import { Codec } from "../values/codec/codec";
import { copierFamily, createCopier, type Copier } from "../values/copy/copier";
import { Attempt, type AttemptOptions } from "./attempt";
import { startDiagnoses } from "./diagnoses";
import type { OperatorCounts } from "./reporting/job-client";
import { Scheduler } from "./sources/scheduler";
import { Task } from "./task";
import { Upstream } from "./upstream";

/** The share of a plan that one process runs. */
export interface StageScope {
  includes(node: PlannedNode): boolean;
  /** Takes an edge that leaves the stage. It must be done with a record when the call returns. */
  send(edge: PlannedEdge): Channel;
  /** May take over an edge within the stage, to pass only some of its records to `local`. */
  deal?(edge: PlannedEdge, local: Output): Channel | undefined;
}

/**
 * A plan's operators, wired by direct calls, for one attempt.
 *
 * Each node becomes a task, and each edge a method call. A record therefore goes from its source
 * through the whole dataflow before the next is read. Only a few operators keep records for later,
 * such as sinks and asynchronous calls. When one has too many, it pauses all the sources, and
 * timers that are firing leave the rest of their work on the `Agenda`.
 *
 * A snapshot needs no barrier among the records. Between two records every operator has seen the
 * same input, so `cut` saves them all in one synchronous step. An operator that holds something it
 * cannot save is not settled, and `snapshot` pauses the sources until it is.
 *
 * The host calls `open`, then `start`, takes snapshots and commits them as it likes, and always calls
 * `close`. The embedded job, the test driver and a cluster's worker are such hosts. The first error
 * stops the attempt for good: to restart, the host builds a new dataflow from a snapshot.
 */
export class Dataflow {
  readonly attempt: Attempt;
  /** In the plan's order. */
  readonly tasks = new Map<PlannedNode, Task>();
  private readonly scheduler: Scheduler;
  /** For records that wait on the agenda. It warns of no class, since that would depend on timing. */
  private readonly copy: Copier;

  constructor(plan: Plan, options: AttemptOptions, scope?: StageScope) {
    this.attempt = new Attempt(plan, options);
    const codec = new Codec(plan.settings.types);
    const operatorOf = (node: PlannedNode) => this.tasks.get(node)?.operator;
    for (const node of plan.nodes) {
      if (scope?.includes(node) === false) continue;
      this.tasks.set(node, new Task(node, this.attempt, codec, new Upstream(node, operatorOf)));
    }
    this.wire(scope);
    this.copy = createCopier(plan.settings.types);
    this.attempt.agenda.onBusy = (isBusy) => {
      for (const { context } of this.tasks.values()) {
        if (isBusy) context.outputs.gate(context.outputPace, this.copy);
        else context.outputs.ungate();
      }
    };
    this.scheduler = new Scheduler(this.attempt, operatorOf);
  }

  taskOf(node: PlannedNode): Task {
    return this.tasks.get(node)!;
  }

  /** The receiving end of an edge that enters the stage. It keeps the records that it is given. */
  entrance(edge: PlannedEdge): Channel {
    const task = this.taskOf(edge.to);
    return this.channelInto(task, task.addEdge(edge.input, undefined), task.progressOf(edge));
  }

  /** Where to feed a node of the kind "input". */
  feed(node: PlannedNode): Channel {
    const task = this.taskOf(node);
    return this.channelInto(task, task.addEdge(0, undefined), task.operator);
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
    for (const { host, operator, sideInputs } of [...this.tasks.values()].reverse()) {
      host.guard(() => operator.start?.());
      host.guard(() => sideInputs?.start());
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

  /** Resolves when every operator has handled all its input. Rejects if the attempt fails. */
  ended(): Promise<void> {
    return this.until(() => this.hasEnded);
  }

  /** Whether `cut` may be called. */
  get isSettled(): boolean {
    if (this.attempt.agenda.isBusy) return false;
    return [...this.tasks.values()].every(({ operator }) => operator.isSettled?.() ?? true);
  }

  /** Holds the sources until the operators are settled, and cuts. `onCut` is called at that instant. */
  async snapshot(barrier: Barrier, mode: SnapshotMode, onCut?: () => void): Promise<JobSnapshot> {
    const release = this.attempt.backpressure.hold();
    this.attempt.isSettling = true;
    try {
      while (!this.isSettled) await this.until(() => this.isSettled);
      const snapshot = this.cut(barrier, mode);
      onCut?.();
      return snapshot;
    } finally {
      this.attempt.isSettling = false;
      release();
    }
  }

  /**
   * Saves all operators at this instant. Records may move on at once: a sink finishes those before
   * the barrier, prepares its commit, and only then takes those after it.
   */
  cut(barrier: Barrier, mode: SnapshotMode): Promise<JobSnapshot> {
    if (this.attempt.failure) throw this.attempt.failure;
    const tasks = [...this.tasks.values()];
    this.attempt.stateDisk?.beginSnapshot(barrier.checkpointId, mode);
    const saved = tasks.map(
      (task) =>
        task.perform("to take a snapshot", () =>
          task.context.stateRegistry.save(mode, barrier.checkpointId),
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
    this.attempt.stateDisk?.committed(checkpointId);
    await this.performAll("to commit", async ({ resources }) => {
      for (const resource of resources) await resource.checkpointComplete?.(checkpointId);
    });
  }

  /** By operator id. */
  counts(): Map<string, OperatorCounts> {
    return new Map(Array.from(this.tasks.values(), (task) => [task.node.id, task.counts()]));
  }

  /** Closes everything. It never rejects: an error on the way becomes `attempt.failure`, if it is the first. */
  async close(): Promise<void> {
    this.attempt.stop();
    for (const task of this.tasks.values()) await task.close();
    if (this.attempt.stateDisk) await this.attempt.stateDisk.close();
  }

  /** Tests the condition at each `Backpressure.wake`, until it holds. Rejects if the attempt fails or is closed. */
  async until(condition: () => boolean): Promise<void> {
    await this.attempt.backpressure.until(condition);
    if (this.attempt.backpressure.stopped)
      throw this.attempt.failure ?? new Error("The job has stopped.");
  }

  /** Connects each task's outputs to their readers, or to the edges that leave the stage. */
  private wire(scope: StageScope | undefined): void {
    const { plan } = this.attempt;
    const copying = edgesThatCopy(plan);
    for (const { node, context } of this.tasks.values()) {
      const newCopier = copierFamily();
      for (const edge of node.outputs) {
        const reader = this.tasks.get(edge.to);
        const local = reader?.addEdge(
          edge.input,
          copying.has(edge) ? newCopier(context.classWarnings.typesFor(edge)) : undefined,
        );
        const remote = local ? scope?.deal?.(edge, local) : scope!.send(edge);
        context.outputs.counting(edge.tag).connect(remote ?? local!);
        context.outputs.watch(remote ?? reader!.progressOf(edge));
      }
    }
  }

  /** What comes from outside the dataflow counts as coming from before its first operator. */
  private channelInto({ host }: Task, records: Output, progress: Progress): Channel {
    const pace = host.createPace(() => 0, -1);
    return { ...outputInTurn(records, pace, this.copy), ...progressInTurn(progress, pace) };
  }

  private performAll<T>(activity: string, step: (task: Task) => T | Promise<T>): Promise<T[]> {
    const results = Array.from(this.tasks.values(), async (task) => {
      if (this.attempt.failure) throw this.attempt.failure;
      return task.perform(activity, () => step(task));
    });
    return Promise.all(results);
  }
}
