/**
 * The timers that wake a pattern's keys. Each record sets one, and a key seldom has more than two:
 * for its first waiting record, and for its first deadline. So two event timers of each key are only
 * marks in the queue, which cost no object. They become timers, in the same places of the queue,
 * when the state is saved or inspected.
 */
import type { KeyedCell, KeyedStateBackend, KeyId, WriteBuffer } from "../../state/backend";
import {
  EVENT_TIME,
  type Domain,
  type InternalTimerService,
  type SavedTimer,
  type TimerOwner,
} from "../../state/timers/timer-service";
import { warmUp } from "../../util/warm-up";

/** A key has two slots, and a slot two numbers: its mark's time, and that mark's place in the queue. */
const [SLOT, KEY] = [2, 4];
/** The time in a slot without a mark. No timer is set for it. */
const FREE = Infinity;
const NO_SLOT = -1;

export class WakeTimers implements WriteBuffer {
  private readonly service: InternalTimerService<TimerOwner>;
  private readonly cell: KeyedCell<TimerOwner>;
  /** By key id. A mark's number is the index of its slot. */
  private slots = new Float64Array(0);
  private usesMarks = false;

  /** Marks are not journalled. `wake` is called with the key selected. */
  constructor(
    private readonly backend: KeyedStateBackend,
    private readonly domain: Domain,
    isJournalled: boolean,
    wake: () => void,
  ) {
    const service = (this.service = backend.createTimerService<TimerOwner>({
      fire: (owner) => {
        this.dropIfEmpty(owner);
        wake();
      },
      onMark: (slot) => {
        this.unmark(slot);
        backend.selectById(Math.floor(slot / KEY));
        wake();
        backend.deselect();
      },
    }));
    this.cell = backend.createCell<TimerOwner>("timers", {
      save: (owner) => service.save(owner),
      load: (saved, keyId) => {
        const owner = ownerFor(keyId);
        service.load(owner, saved as SavedTimer[]);
        return owner;
      },
    });
    service.finishLoading();

    const { direct } = this.cell;
    if (!direct || domain !== EVENT_TIME || isJournalled || warmUp.mode === "off") return;
    this.usesMarks = true;
    direct.buffer = this;
    direct.onEnd = () => {
      this.usesMarks = false;
      this.slots = new Float64Array(0);
    };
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

  register(time: number): void {
    if (this.slotWith(time) !== NO_SLOT) return;
    let owner = this.cell.get();
    // A key that has timers may have one for this time, which only the service can tell.
    if (owner === undefined) {
      if (this.usesMarks && this.mark(time)) return;
      this.cell.set((owner = ownerFor(this.backend.currentKeyId)));
    }
    this.service.register(owner, this.domain, time);
  }

  delete(time: number): void {
    const slot = this.slotWith(time);
    if (slot !== NO_SLOT) return this.unmark(slot);
    const owner = this.cell.get();
    if (owner === undefined) return;
    this.service.delete(owner, this.domain, time);
    this.dropIfEmpty(owner);
  }

  contents(): unknown[][] {
    return [this.cell.direct!.values.map((_, keyId) => this.contentsOf(keyId))];
  }

  /** The time of the key's first mark. */
  contentsOf(keyId: KeyId): number | undefined {
    const { slots } = this;
    const slot = keyId * KEY;
    const time = slot < slots.length ? Math.min(slots[slot], slots[slot + SLOT]) : FREE;
    return time === FREE ? undefined : time;
  }

  flush(): void {
    const { slots } = this;
    const owners = this.cell.direct!.values;
    for (let slot = 0; slot < slots.length; slot += SLOT) {
      if (slots[slot] === FREE) continue;
      const keyId = Math.floor(slot / KEY);
      this.service.fillMark(slots[slot + 1] | 0, (owners[keyId] ??= ownerFor(keyId)), slots[slot]);
      slots[slot] = FREE;
    }
  }

  /** Of the current key. */
  private slotWith(time: number): number {
    const { slots } = this;
    const first = this.backend.currentKeyId * KEY;
    if (first >= slots.length) return NO_SLOT;
    if (slots[first] === time) return first;
    return slots[first + SLOT] === time ? first + SLOT : NO_SLOT;
  }

  /** False if the current key has no free slot. */
  private mark(time: number): boolean {
    const needed = (this.backend.currentKeyId + 1) * KEY;
    if (needed > this.slots.length) {
      const slots = new Float64Array(2 * needed).fill(FREE);
      slots.set(this.slots);
      this.slots = slots;
    }
    const slot = this.slotWith(FREE);
    if (slot === NO_SLOT) return false;
    this.slots[slot] = time;
    this.slots[slot + 1] = this.service.mark(slot, time);
    return true;
  }

  private unmark(slot: number): void {
    this.service.removeMark(this.slots[slot + 1] | 0);
    this.slots[slot] = FREE;
  }

  private dropIfEmpty(owner: TimerOwner): void {
    if (owner.timers === undefined) this.cell.set(undefined);
  }
}

const ownerFor = (keyId: KeyId): TimerOwner => ({ keyId, timers: undefined });
