import { setImmediate } from "node:timers";
import type { Plan } from "../../graph/plan";
import type { Dataflow } from "../../runtime/dataflow";
import { alignmentOf, slowestOf } from "../../runtime/sources/alignment";
import { MAX_TIMESTAMP, MIN_TIMESTAMP } from "../../time/timestamps";
import type { Signals } from "./signals";

/** Watermark alignment across threads: each worker shows how far its slowest member of each group is. */
export class SharedAlignment {
  private readonly groups: readonly string[];
  /** By group, and within that by worker. */
  private readonly times: Float64Array;

  static allocate(plan: Plan, workers: number): SharedArrayBuffer {
    const memory = new SharedArrayBuffer(8 * groupsOf(plan).length * workers);
    new Float64Array(memory).fill(MIN_TIMESTAMP);
    return memory;
  }

  constructor(
    plan: Plan,
    private readonly workers: number,
    memory: SharedArrayBuffer,
    private readonly signals: Signals,
  ) {
    this.groups = groupsOf(plan);
    this.times = new Float64Array(memory);
  }

  slowestElsewhere(group: string): number {
    const { workers, times } = this;
    const first = this.groups.indexOf(group) * workers;
    let slowest = MAX_TIMESTAMP;
    for (let worker = 0; worker < workers; worker++)
      if (worker !== this.signals.thread) slowest = Math.min(slowest, times[first + worker]);
    return slowest;
  }

  /** Shows the times of a worker's dataflow from now on, once for each turn of the event loop at most. */
  follow({ tasks, attempt }: Dataflow): void {
    const { workers, signals } = this;
    for (const [index, group] of this.groups.entries()) {
      const members = [...tasks.values()]
        .filter(({ node }) => alignmentOf(node)?.group === group)
        .filter(({ node }) => !attempt.options.otherThreads!.feed(node))
        .map(({ operator }) => operator);
      let scheduled: NodeJS.Immediate | undefined;
      const show = (): void => {
        scheduled = undefined;
        this.times[index * workers + signals.thread] = slowestOf(members);
        for (let other = 0; other < workers; other++)
          if (other !== signals.thread) signals.wake(other);
      };
      const changed = (): void => void (scheduled ??= setImmediate(show));
      for (const member of members)
        member.watchProgress({ watermark: changed, idle: changed, end: changed });
      changed();
    }
  }
}

function groupsOf({ nodes }: Plan): string[] {
  return [...new Set(nodes.flatMap((node) => alignmentOf(node)?.group ?? []))];
}
