import { setMaxListeners } from "node:events";
import type { Plan, PlannedEdge, PlannedNode } from "../graph/plan";
import type { StateDisk } from "../state/disk/state-disk";
import type { JobSnapshot } from "../state/snapshot/section";
import type { Clock } from "../time/clock";
import type { MergedStream } from "../time/watermark-merger";
import { Agenda } from "./agenda";
import { AttemptClock } from "./attempt-clock";
import { Backpressure } from "./backpressure";
import { Fusion } from "./fusion";
import type { OperatorCounts } from "./reporting/job-client";
import type { Warnings } from "./reporting/warnings";

/** What the host of a dataflow decides. */
export interface AttemptOptions {
  readonly clock: Clock;
  readonly warnings: Warnings;
  /** Whether snapshots are stored, so that sinks may count on them. */
  readonly checkpointing: boolean;
  readonly restored?: JobSnapshot | undefined;
  /** The counts to go on from, by operator id. */
  readonly counts?: ReadonlyMap<string, OperatorCounts> | undefined;
  readonly jobIdentity?: string | undefined;
  readonly subtask?: number | undefined;
  readonly parallelismOf?: ((node: PlannedNode) => number) | undefined;
  /** How many worker threads share the job, if it runs on threads. */
  readonly threads?: number | undefined;
  readonly otherThreads?: OtherThreads | undefined;
}

/** What a thread knows of event time in the job's other threads. */
export interface OtherThreads {
  /** Their lowest watermark in an alignment group. */
  slowestOf(group: string): number;
  /** Whether records may change threads on their way to the operator. */
  feed(node: PlannedNode): boolean;
  /** What each thread that sends on an edge has said of its time, by its number. */
  sendersOf(edge: PlannedEdge): readonly SenderTime[];
}

export type SenderTime = Pick<MergedStream, "time" | "isIdle">;

/** What the operators share from one start of a job to its end or first failure. */
export class Attempt {
  readonly backpressure: Backpressure;
  readonly fusion = new Fusion();
  readonly agenda: Agenda;
  readonly clock: AttemptClock;
  failure: Error | undefined = undefined;
  /** The sources are held until the operators have settled, and so are processing timers. */
  isSettling = false;
  /** Made when an operator first asks for it. */
  stateDisk: StateDisk | undefined = undefined;
  private aborter: AbortController | undefined = undefined;
  private readonly waiters = new Set<(failure: Error) => void>();

  constructor(
    readonly plan: Plan,
    readonly options: AttemptOptions,
  ) {
    this.backpressure = new Backpressure(options.clock);
    this.agenda = new Agenda(this.backpressure);
    this.clock = new AttemptClock(options.clock);
  }

  /** Aborted when the attempt stops. Made on demand, as signals are slow to make and to abort. */
  get signal(): AbortSignal {
    if (this.aborter === undefined) {
      this.aborter = new AbortController();
      setMaxListeners(0, this.aborter.signal);
      if (this.backpressure.stopped) this.aborter.abort(this.failure);
    }
    return this.aborter.signal;
  }

  /** Stops the attempt, and returns its first failure. */
  fail(error: Error): Error {
    if (this.failure !== undefined) return this.failure;
    this.failure = error;
    this.stop();
    for (const reject of this.waiters) reject(error);
    return error;
  }

  stop(): void {
    this.backpressure.stop();
    this.clock.stop();
    this.aborter?.abort(this.failure);
  }

  /** Settles like the work, but rejects as soon as the attempt fails, so that nothing stuck can hold it up. */
  unlessFailed<T>(work: T | PromiseLike<T>): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      if (this.failure) reject(this.failure);
      this.waiters.add(reject);
      void Promise.resolve(work)
        .then(resolve, reject)
        .then(() => this.waiters.delete(reject));
    });
  }
}
