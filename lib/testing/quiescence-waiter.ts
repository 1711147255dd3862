import { performance } from "node:perf_hooks";
import * as timers from "node:timers";
import type { PlannedNode } from "../graph/plan";
import { boundednessOf, isAsyncProcess } from "../graph/traits";
import type { Dataflow } from "../runtime/dataflow";
import type { Task } from "../runtime/task";

// Taken at load, so that a test framework's fake timers do not replace them.
const { setImmediate, setTimeout, clearTimeout } = timers;

/** Resolves once all promise callbacks that are ready, and those that they lead to, have run. */
export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/** Whether the work settles in time. It rejects if the work does. */
function settlesWithin(ms: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise<boolean>((resolve, reject) => {
    // After a busy stretch, I/O that finished in time goes first.
    const timeout = setTimeout(() => setImmediate(resolve, false), Math.min(ms, 2 ** 31 - 1));
    void work.then(() => resolve(true), reject).then(() => clearTimeout(timeout));
  });
}

/** Not all progress calls `Backpressure.wake`, so a wait looks again this often. */
const LOOK_EVERY_MS = 10;
/** The least real time that opening, a snapshot, a commit or closing may take. */
const LEAST_LIMIT_MS = 3000;
const WAIT_FOR_THE_CLOCK = ["async", "source", "sink"];

/** The job waits for something that does not come. */
export class StalledError extends Error {}

/** Waits for what a job does by itself: asynchronous calls, and the topology's own sources and sinks. */
export class QuiescenceWaiter {
  private readonly workers: Task[];
  private readonly limitMs: number;
  /** How each operator stood when patience with it ran out. It is not waited for until that changes. */
  private readonly stuck = new Map<Task, string>();

  constructor(
    private readonly dataflow: Dataflow,
    outputs: ReadonlySet<PlannedNode>,
    private readonly patienceMs: number,
  ) {
    this.limitMs = Math.max(3 * patienceMs, LEAST_LIMIT_MS);
    this.workers = [...dataflow.tasks.values()].filter(
      ({ node, operator, sideInputs }) =>
        (operator.pendingWork || sideInputs) && !outputs.has(node),
    );
  }

  /** Whether the last step was done when its call returned. */
  get isSynchronous(): boolean {
    return this.workers.every(isIdleFlatMap);
  }

  /** Resolves when nothing is under way, or when what is has not moved for `patienceMs`. */
  async settle(): Promise<void> {
    const { backpressure } = this.dataflow.attempt;
    const startedAt = performance.now();
    let movedAt = startedAt;
    let before: string[] = [];
    while (!backpressure.stopped) {
      await nextTurn();
      const now = performance.now();
      const standings = this.workers.map(standingOf);
      const movers = this.workers.filter((_, index) => standings[index] !== before[index]);
      const isAwaited = (task: Task, index: number): boolean =>
        isAtWork(task) && standings[index] !== this.stuck.get(task);
      if (movers.length > 0) {
        if (now - startedAt > this.limitMs && before.length > 0) movers.forEach(refuseIfEndless);
        [before, movedAt] = [standings, now];
      } else if (!this.workers.some(isAwaited)) {
        return;
      } else if (now - movedAt >= this.patienceMs) {
        return this.workers.forEach((task, index) => this.stuck.set(task, standings[index]));
      } else {
        await settlesWithin(LOOK_EVERY_MS, backpressure.changed());
      }
    }
  }

  /** Like `settle`, but it also waits for work that an earlier step gave up on. */
  settleAll(): Promise<void> {
    this.stuck.clear();
    return this.settle();
  }

  /** Ends the sources that never end by themselves. */
  endUnboundedSources(): void {
    for (const { node, operator, host } of this.workers) {
      if (boundednessOf(node.declared) === false) host.guard(() => operator.drain?.());
    }
  }

  /** The indexes of the operators that may be waiting for the clock, rather than keeping timers on it. */
  stragglers(): number[] {
    return this.workers.filter(mayWaitForTheClock).map(({ node }) => node.index);
  }

  /** Waits for a stage of the life cycle, such as opening, which must finish without any later step. */
  async complete<T>(activity: string, work: Promise<T>): Promise<T> {
    if (await settlesWithin(this.limitMs, work)) return work;
    throw this.stalled(`The job did not manage ${activity} within ${this.limitMs} ms.`);
  }

  /** The error for a job that makes no progress. */
  stalled(problem: string): StalledError {
    const names = this.workers.filter(isAtWork).map(({ node }) => `"${node.name}"`);
    return new StalledError(
      `${problem} It is waiting for ${names.join(", ") || "a function or a connector"}. ` +
        `Settle every promise that the test holds back, and make a source that never ends an ` +
        `input, or declare it with bounded: false. For work that is only slow, raise patienceMs, which is ${this.patienceMs}.`,
    );
  }
}

function pendingWorkOf({ operator, sideInputs }: Task): number {
  return (operator.pendingWork?.() ?? 0) + (sideInputs?.pendingWork() ?? 0);
}

function isAtWork(task: Task): boolean {
  return pendingWorkOf(task) > 0;
}

function mayWaitForTheClock({ host, node, operator }: Task): boolean {
  if (isAsyncProcess(node.declared)) return !operator.isSettled!();
  return !host.hasEnded && WAIT_FOR_THE_CLOCK.includes(node.declared.spec.kind);
}

/** A flatMap works by itself only while it has paused an iterator. */
function isIdleFlatMap(task: Task): boolean {
  return task.node.declared.spec.kind === "flatMap" && !task.sideInputs && !isAtWork(task);
}

/** A text that changes whenever the operator makes progress. */
function standingOf(task: Task): string {
  return JSON.stringify({ ...task.counts(), recordsIn: pendingWorkOf(task) });
}

function refuseIfEndless({ node, host }: Task): void {
  if (host.hasEnded || boundednessOf(node.declared) === true) return;
  throw new StalledError(
    `The source "${node.name}" keeps giving records, so the step cannot end. Make it an input of ` +
      `the topology or, if it does end, declare it with bounded: true.`,
  );
}
