import type { Cancel } from "../../time/clock";
import { checkTime, MAX_TIMESTAMP } from "../../time/timestamps";
import { Pool } from "../../util/collections/pool";
import { find, insert, nodesOf, remove } from "../../util/collections/time-tree";
import { TimerQueue } from "../../util/collections/timer-queue";
import { unrecoverable } from "../../util/unrecoverable";
import type { KeyedStateBackend } from "../backend";
import type { StateServices } from "../cell";
import {
  EVENT_TIME,
  PROCESSING_TIME,
  Timer,
  type Domain,
  type InternalTimerService,
  type SavedTimer,
  type TimerHandler,
  type TimerOwner,
} from "../timers/timer-service";

/** Ends an endless chain of timers that each set one that is due at once. See `checkChain`. */
const CHAIN_LIMIT = { base: 1_000_000, forEachTimer: 100 };

/** A number is a mark: see `TimerShortcuts`. */
type MarkedQueue<Owner> = TimerQueue<Timer<Owner> | number>;

/** What firing, setting and deleting timers need of a queue. */
export type Queue<Owner> = Pick<MarkedQueue<Owner>, "peek" | "add" | "remove"> &
  Readonly<Pick<MarkedQueue<Owner>, "size" | "nextTime">>;

/** Keeps all timers in memory, in a queue for each domain. */
export class HeapTimerService<Owner extends TimerOwner> implements InternalTimerService<Owner> {
  /** For the shortcuts, which end before a subclass puts another queue in its place. */
  private readonly markedQueue: MarkedQueue<Owner> = new TimerQueue();
  protected eventQueue: Queue<Owner> = this.markedQueue;
  protected processingQueue: Queue<Owner> = new TimerQueue();
  private readonly pool = new Pool<Timer<Owner>>();
  private nextOrder = 0;
  protected loaded: Timer<Owner>[] = [];
  private firing: Timer<Owner> | undefined = undefined;
  private firingUpTo = 0;
  private chainBudget = 0;
  private isStopped = false;
  private wakeTime = Infinity;
  private cancelWake: Cancel | undefined = undefined;

  constructor(
    private readonly handler: TimerHandler<Owner>,
    private readonly services: StateServices,
    private readonly keys: Pick<KeyedStateBackend, "selectById" | "deselect">,
  ) {}

  get nextEventTime(): number {
    return this.eventQueue.nextTime;
  }

  register(owner: Owner, domain: Domain, givenTime: number): void {
    const time = checkTime("A timer", givenTime);
    if (find(owner.timers, time, domain) !== undefined) return;
    if (domain === PROCESSING_TIME && this.isStopped) return;
    const timer = this.create(owner, domain, time, this.nextOrder++);
    if (this.firing !== undefined) this.checkChain(this.firing, timer);
    this.attach(timer);
  }

  delete(owner: Owner, domain: Domain, time: number): void {
    const timer = find(owner.timers, checkTime("A timer", time), domain);
    if (timer === undefined) return;
    this.detach(timer);
    // A journal may yet put it back.
    if (this.services.journal === undefined) this.recycle(timer);
  }

  hasEventTimerAt(time: number): boolean {
    return this.markedQueue.has(time);
  }

  hasOneTimer({ timers }: Owner): boolean {
    return timers !== undefined && timers.left === undefined && timers.right === undefined;
  }

  move(owner: Owner, time: number, laterTime: number): void {
    const root = owner.timers!;
    const first = root.left ?? root;
    const last = root.right ?? root;
    this.moveTimer(first, time);
    if (last !== first) this.moveTimer(last, laterTime);
  }

  private moveTimer(timer: Timer<Owner>, time: number): void {
    timer.time = time;
    timer.order = this.nextOrder;
    this.moveMark(timer.place, time);
  }

  mark(number: number, time: number): number {
    return this.markedQueue.add(number, time, this.nextOrder++);
  }

  moveMark(place: number, time: number): void {
    this.markedQueue.move(place, time, this.nextOrder++);
  }

  removeMark(place: number): void {
    this.markedQueue.remove(place);
  }

  fillMark(place: number, owner: Owner, time: number): void {
    const timer = this.create(owner, EVENT_TIME, time, this.markedQueue.orderAt(place));
    timer.place = place;
    owner.timers = insert(owner.timers, timer);
    this.markedQueue.replace(place, timer);
  }

  deleteAll(owner: Owner): void {
    while (owner.timers !== undefined) this.detach(owner.timers);
  }

  advanceWatermark(time: number): void {
    if (time >= this.eventQueue.nextTime) this.fireDue(this.eventQueue, time);
    if (this.services.batch && time === MAX_TIMESTAMP) this.endBatch();
  }

  private endBatch(): void {
    this.services.pace.inTurn(() => {
      this.stop();
      this.fireDue(this.processingQueue, MAX_TIMESTAMP);
    });
  }

  save(owner: Owner): SavedTimer[] {
    return nodesOf(owner.timers).map(({ domain, time, order }) => [domain, time, order]);
  }

  load(owner: Owner, saved: readonly SavedTimer[]): void {
    for (const [domain, time, order] of saved) {
      this.loaded.push(new Timer(owner, domain, time, order));
      this.nextOrder = Math.max(this.nextOrder, order + 1);
    }
  }

  finishLoading(): void {
    for (const timer of this.loaded.sort((a, b) => a.order - b.order)) this.attach(timer);
    this.loaded = [];
  }

  stop(): void {
    this.cancelWake?.();
    this.isStopped = true;
  }

  private create(owner: Owner, domain: Domain, time: number, order: number): Timer<Owner> {
    return (
      this.pool.take()?.reset(owner, domain, time, order) ?? new Timer(owner, domain, time, order)
    );
  }

  private attach(timer: Timer<Owner>): void {
    timer.owner.timers = insert(timer.owner.timers, timer);
    timer.place = this.queueOf(timer).add(timer, timer.time, timer.order);
    if (timer.domain === PROCESSING_TIME) this.scheduleWake();
    if (this.services.journal !== undefined) this.noteUndo(this.detach, timer);
  }

  private detach(timer: Timer<Owner>): void {
    timer.owner.timers = remove(timer.owner.timers, timer);
    this.queueOf(timer).remove(timer.place);
    if (this.services.journal !== undefined) this.noteUndo(this.attach, timer);
  }

  private recycle(timer: Timer<Owner>): void {
    timer.owner = undefined as never;
    this.pool.give(timer);
  }

  private noteUndo(undo: (timer: Timer<Owner>) => void, timer: Timer<Owner>): void {
    this.services.journal?.onUndo(() => undo.call(this, timer));
  }

  private queueOf(timer: Timer<Owner>): Queue<Owner> {
    return timer.domain === EVENT_TIME ? this.eventQueue : this.processingQueue;
  }

  private fireDue(queue: Queue<Owner>, upTo: number): void {
    this.firingUpTo = upTo;
    this.chainBudget = CHAIN_LIMIT.base + CHAIN_LIMIT.forEachTimer * queue.size;
    this.fireOn(queue);
  }

  private fireOn(queue: Queue<Owner>): void {
    const { pace } = this.services;
    while (queue.nextTime <= this.firingUpTo) {
      if (pace.mustPause()) {
        pace.later(this.fireOn.bind(this, queue));
        break;
      }
      const timer = queue.peek();
      if (typeof timer === "number") {
        this.handler.onMark!(timer);
        continue;
      }
      this.detach(timer);
      this.firing = timer;
      this.keys.selectById(timer.owner.keyId);
      this.handler.fire(timer.owner, timer.time, timer.domain);
      this.keys.deselect();
      this.recycle(timer);
    }
    this.firing = undefined;
  }

  protected scheduleWake(): void {
    const { nextTime } = this.processingQueue;
    if (nextTime >= this.wakeTime || this.isStopped || this.services.batch) return;
    const clock = this.services.timerClock ?? this.services.clock;
    this.cancelWake?.();
    this.wakeTime = nextTime;
    const { pace } = this.services;
    const wake = (): void => {
      // If that timer was deleted, the next waits for its own turn, as it would after a restore.
      const isStale = this.isStopped || this.processingQueue.nextTime > nextTime;
      if (!isStale) this.fireDue(this.processingQueue, clock.now());
      pace.inTurn(() => {
        this.wakeTime = Infinity;
        this.scheduleWake();
      });
    };
    this.cancelWake = clock.schedule(nextTime, () => pace.inTurn(wake));
  }

  /** A successor fires at once if it is no later than its parent, or if event time has ended. */
  private checkChain(parent: Timer<Owner>, successor: Timer<Owner>): void {
    if (successor.domain !== parent.domain) return;
    const hasNoEnd =
      this.firingUpTo === MAX_TIMESTAMP &&
      (this.handler.horizon?.(successor.owner) ?? MAX_TIMESTAMP) === MAX_TIMESTAMP;
    if (!(hasNoEnd || successor.time <= parent.time) || --this.chainBudget >= 0) return;
    throw unrecoverable(
      new RangeError(
        `Timers keep setting timers that are due at once, past the limit of ${CHAIN_LIMIT.base} ` +
          `and ${CHAIN_LIMIT.forEachTimer} more for each pending timer. ` +
          (hasNoEnd
            ? "At the last watermark every timer is due. To stop the chain, set the next timer " +
              "only while ctx.timerService().currentWatermark() < MAX_TIMESTAMP."
            : "To stop the chain, set the next timer later than the one that is firing."),
      ),
    );
  }
}
