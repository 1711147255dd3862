import { Pool } from "../../util/collections/pool";
import { nodesOf, type Tree } from "../../util/collections/time-tree";
import { NO_KEY, type KeyedCell, type KeyedStateBackend, type KeyId } from "../backend";
import type { Domain, InternalTimerService, SavedTimer, Timer, TimerOwner } from "./timer-service";

export class TimersOfKey implements TimerOwner {
  timers: Tree<Timer<this>> = undefined;

  constructor(public keyId: KeyId) {}
}

/** Timers that belong to keys. Each fires with its key selected. */
export class KeyTimers {
  protected readonly service: InternalTimerService<TimersOfKey>;
  protected readonly cell: KeyedCell<TimersOfKey>;
  private readonly pool = new Pool<TimersOfKey>();

  constructor(
    protected readonly backend: KeyedStateBackend,
    onTimer: (time: number, domain: Domain) => void,
  ) {
    this.service = backend.createTimerService<TimersOfKey>({
      fire: (owner, time, domain) => {
        if (this.dropIfEmpty(owner)) this.pool.give(owner);
        onTimer(time, domain);
      },
      onMark: (number) => this.onMark!(number),
    });
    this.cell = backend.createCell<TimersOfKey>("timers", {
      save: (owner) => this.service.save(owner),
      load: (saved, keyId) => {
        const owner = new TimersOfKey(keyId);
        this.service.load(owner, saved as SavedTimer[]);
        return owner;
      },
    });
    this.service.finishLoading();
  }

  get nextEventTime(): number {
    return this.service.nextEventTime;
  }

  advanceWatermark(time: number): void {
    this.service.advanceWatermark(time);
  }

  stop(): void {
    this.service.stop();
  }

  /** How many timers all keys have, by domain. */
  countPending(): [event: number, processing: number] {
    const counts: [number, number] = [0, 0];
    for (const { timers } of this.cell.stored())
      for (const { domain } of nodesOf(timers)) counts[domain]++;
    return counts;
  }

  register(domain: Domain, time: number): void {
    let owner = this.cell.get();
    if (owner === undefined) {
      owner = this.pool.take() ?? new TimersOfKey(NO_KEY);
      owner.keyId = this.backend.currentKeyId;
      this.cell.set(owner);
    }
    this.service.register(owner, domain, time);
  }

  delete(domain: Domain, time: number): void {
    const owner = this.cell.get() ?? new TimersOfKey(this.backend.currentKeyId);
    this.service.delete(owner, domain, time);
    this.dropIfEmpty(owner);
  }

  /** For a subclass that sets marks. See `TimerHandler`. */
  protected onMark?(number: number): void;

  private dropIfEmpty(owner: TimersOfKey): boolean {
    if (owner.timers !== undefined) return false;
    this.cell.set(undefined);
    return true;
  }
}
