import { EVENT_TIME, type Domain } from "../../state/timers/timer-service";
import type { Timestamp } from "../../time/timestamps";
import { Queue } from "../../util/collections/queue";
import {
  find,
  firstFrom,
  insert,
  nextPriority,
  remove,
  type Tree,
  type TreeNode,
} from "../../util/collections/time-tree";
import type { CallAttempt } from "../async/call-attempt";
import type { Incident } from "../core/operator-host";
import type { Segment } from "./segments";

/** A record, or a timer that is due, for which the function is to be called. */
export interface Work {
  readonly segment: Segment;
  /** What `currentWatermark()` says during the call. */
  readonly watermark: number;
  readonly timestamp: Timestamp;
  /** Only a timer has one. */
  readonly domain?: Domain;
  readonly value?: unknown;
  readonly position?: Incident["position"];
}

interface RunningCall {
  readonly call: CallAttempt;
  readonly deadline: number;
  timeOut(): void;
}

class DueTimer implements TreeNode {
  readonly priority = nextPriority();
  left: this | undefined = undefined;
  right: this | undefined = undefined;

  constructor(
    readonly time: number,
    readonly rank: Domain,
    readonly work: Work,
  ) {}
}

/**
 * What waits for one key, in the order in which `process` would get to it. Records and processing
 * timers go by arrival. Event timers go by time, each behind the records of its segment.
 */
export class KeyLane {
  running: RunningCall | undefined = undefined;
  private readonly arrivals = new Queue<Work>();
  private eventTimers: Tree<DueTimer> = undefined;
  /** One that has been deleted leaves this tree at once, and `arrivals` when its turn comes. */
  private processingTimers: Tree<DueTimer> = undefined;

  constructor(readonly key: unknown) {}

  get isEmpty(): boolean {
    return this.eventTimers === undefined && this.firstArrival() === undefined;
  }

  add(work: Work): void {
    const { domain, timestamp } = work;
    if (domain !== EVENT_TIME) this.arrivals.push(work);
    if (domain === undefined) return;
    this.setTimers(domain, insert(this.timersOf(domain), new DueTimer(timestamp!, domain, work)));
  }

  take(): Work {
    const arrival = this.firstArrival();
    const timer = firstFrom(this.eventTimers, -Infinity)?.work;
    const isTimerFirst = timer && (!arrival || timer.segment.number < arrival.segment.number);
    const work = isTimerFirst ? timer : this.arrivals.shift()!;
    if (work.domain !== undefined) this.removeTimer(work.domain, work.timestamp!);
    return work;
  }

  hasTimer(domain: Domain, time: number): boolean {
    return find(this.timersOf(domain), time, domain) !== undefined;
  }

  /** Returns the timer's work, if it was waiting here. */
  removeTimer(domain: Domain, time: number): Work | undefined {
    const timer = find(this.timersOf(domain), time, domain);
    if (timer !== undefined) this.setTimers(domain, remove(this.timersOf(domain), timer));
    return timer?.work;
  }

  private firstArrival(): Work | undefined {
    for (; ; this.arrivals.shift()) {
      const work = this.arrivals.peek();
      if (work?.domain === undefined) return work;
      if (find(this.processingTimers, work.timestamp!, work.domain)?.work === work) return work;
    }
  }

  private timersOf(domain: Domain): Tree<DueTimer> {
    return domain === EVENT_TIME ? this.eventTimers : this.processingTimers;
  }

  private setTimers(domain: Domain, timers: Tree<DueTimer>): void {
    if (domain === EVENT_TIME) this.eventTimers = timers;
    else this.processingTimers = timers;
  }
}
