import type { Dataflow } from "../dataflow";
import type { Task } from "../task";
import { HeapWatch } from "./heap-watch";
import { StallWatch } from "./stall-watch";

/** The checks that are repeated for as long as a job runs. */
export class Rounds {
  private readonly checks: (() => void)[] = [];

  /** `explained` are the operators that have been warned of for making no watermarks. */
  constructor(dataflow: Dataflow, explained: ReadonlySet<Task>, intervalMs: number) {
    const tasks = [...dataflow.tasks.values()];
    const heap = new HeapWatch(tasks);
    this.checks.push(() => tasks[0].host.guard(() => heap.check()));
    for (const task of tasks.filter(({ operator }) => operator.nextEventTimer)) {
      const stall = new StallWatch(task, dataflow, explained);
      this.checks.push(() => task.host.guard(() => stall.check(intervalMs)));
    }
  }

  make(): void {
    for (const check of this.checks) check();
  }
}
