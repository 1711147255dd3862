import { performance } from "node:perf_hooks";
import type { Dataflow } from "../engine/dataflow";
import { SourceOperator } from "../engine/sources/source-operator";
import type { Task } from "../engine/task";
import type { PlannedNode } from "../graph/plan";
import { nextTurn, settlesWithin } from "./real-time";

/** The job waits for something that does not come. */
export class StalledError extends Error {}

/** Waits for what a job does by itself: asynchronous calls, and the topology's own sources and sinks. */
export class Settler {
  /** Whether each step is done when its call returns. */
  readonly isSynchronous: boolean;
  private readonly workers: Task[];
  private readonly liveSources: SourceOperator[];
  /** How much of each operator's work has outlasted our patience, and is not waited for again. */
  private readonly overdue = new Map<Task, number>();

  constructor(
    private readonly dataflow: Dataflow,
    outputs: ReadonlySet<PlannedNode>,
    private readonly patienceMs: number,
  ) {
    this.workers = [...dataflow.tasks.values()].filter(
      (task) => !outputs.has(task.node) && worksByItself(task),
    );
    this.liveSources = this.workers.flatMap(({ operator }) =>
      operator instanceof SourceOperator && !operator.bounded ? [operator] : [],
    );
    this.isSynchronous = this.workers.length === 0;
  }

  /** Resolves when nothing is under way, or when what is has not moved for `patienceMs`. */
  async settle(): Promise<void> {
    const { flow } = this.dataflow.run;
    const startedAt = performance.now();
    let movedAt = startedAt;
    for (let before = "", read = this.liveRecords(); !flow.stopped;) {
      await nextTurn();
      const now = performance.now();
      const progress = this.progress();
      if (progress !== before) {
        if (read !== this.liveRecords() && now - startedAt > 2 * this.patienceMs) this.refuseLive();
        [before, movedAt, read] = [progress, now, this.liveRecords()];
      } else if (!this.hasFreshWork()) {
        return;
      } else if (now - movedAt >= this.patienceMs) {
        for (const task of this.workers) this.overdue.set(task, pendingWorkOf(task));
        return;
      } else {
        await settlesWithin(Math.min(this.patienceMs - (now - movedAt), 20), flow.changed());
      }
    }
  }

  /** Like `settle`, but it also waits for work that an earlier step gave up on. */
  settleAll(): Promise<void> {
    this.overdue.clear();
    return this.settle();
  }

  /** Ends the sources that never end by themselves. */
  endUnboundedSources(): void {
    for (const task of this.workers) {
      const { operator, host } = task;
      if (operator instanceof SourceOperator && isUnbounded(task))
        host.guard(() => operator.drain());
    }
  }

  /** The operators that hold the job's end up: all that they read has ended, but they have not. */
  stragglers(): Task[] {
    const { dataflow } = this;
    const hasEnded = (node: PlannedNode): boolean => dataflow.taskOf(node).host.hasEnded;
    return [...dataflow.tasks.values()].filter(
      (task) =>
        !task.host.hasEnded &&
        ("pendingWork" in task.operator ||
          task.node.inputs.every(({ edges }) => edges.every(({ from }) => hasEnded(from)))),
    );
  }

  /** Waits for a part of the life cycle, such as opening, which no later step could help along. */
  async complete<T>(activity: string, work: Promise<T>): Promise<T> {
    const limitMs = Math.max(3 * this.patienceMs, 3000);
    if (await settlesWithin(limitMs, work)) return work;
    throw this.stalled(`The job has failed ${activity} within ${limitMs} ms.`);
  }

  /** The error for a job that does not get on. */
  stalled(problem: string): StalledError {
    const busy = this.workers.filter((task) => pendingWorkOf(task) > 0);
    const names = busy.map(({ node }) => `"${node.name}"`).join(", ");
    return new StalledError(
      `${problem} ${names ? `It is waiting for ${names}.` : "A function or a connector is waiting."} ` +
        `Settle every promise that the test holds back, and declare a source that never ends with ` +
        `bounded: false. For work that is only slow, raise patienceMs, which is ${this.patienceMs}.`,
    );
  }

  private hasFreshWork(): boolean {
    let found = false;
    for (const task of this.workers) {
      const pending = pendingWorkOf(task);
      if (pending > (this.overdue.get(task) ?? 0)) found = true;
      else this.overdue.set(task, pending);
    }
    return found;
  }

  /** Changes whenever a worker gets on. */
  private progress(): string {
    return JSON.stringify(this.workers.map((task) => [pendingWorkOf(task), task.counts()]));
  }

  private liveRecords(): number {
    return this.liveSources.reduce((sum, { recordsRead }) => sum + recordsRead, 0);
  }

  private refuseLive(): never {
    const { name } = this.workers.find(({ operator }) =>
      this.liveSources.some((source) => source === operator && !source.finished),
    )?.node ?? { name: "Source" };
    throw new StalledError(
      `The source "${name}" keeps giving records, so the step cannot end. Make it an input of the ` +
        `topology or, if it does end, declare it with bounded: true.`,
    );
  }
}

function worksByItself({ node, operator, assembly }: Task): boolean {
  const { kind } = node.declared.spec;
  return kind === "source" || kind === "sink" || "pendingWork" in operator || !!assembly.gate;
}

function isUnbounded({ node: { declared } }: Task): boolean {
  return declared.spec.kind === "source" && declared.spec.source.bounded === false;
}

function pendingWorkOf(task: Task): number {
  const { operator } = task;
  const isBeingRead =
    operator instanceof SourceOperator && !operator.finished && !isUnbounded(task);
  if (isBeingRead) return 1;
  return (operator.pendingWork?.() ?? 0) + (task.assembly.gate?.pendingWork() ?? 0);
}
