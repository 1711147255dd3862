/**
 * The timers that wake a pattern's keys. Each record sets one, and a key seldom has more than two:
 * for its first waiting record, and for its first deadline. So two event timers of each key are only
 * marks in the queue, which cost no object. They become timers, in the same places of the queue,
 * when the state is saved or inspected.
 */
import type { KeyedStateBackend, KeyId, WriteBuffer } from "../../state/backend";
import { KeyTimers, TimersOfKey } from "../../state/timers/key-timers";
import { EVENT_TIME, type Domain } from "../../state/timers/timer-service";
import { warmUp } from "../../util/warm-up";

/** A key has two slots, and a slot two numbers: its mark's time, and that mark's place in the queue. */
const [SLOT, KEY] = [2, 4];
/** The time in a slot without a mark. No timer is set for it. */
const FREE = Infinity;
const NO_SLOT = -1;

export class WakeTimers extends KeyTimers implements WriteBuffer {
  /** By key id. A mark's number is the index of its slot. */
  private slots = new Float64Array(0);
  private usesMarks = false;

  /** Marks are not journalled. `wake` is called with the key selected. */
  constructor(
    backend: KeyedStateBackend,
    private readonly domain: Domain,
    isJournalled: boolean,
    private readonly wake: () => void,
  ) {
    super(backend, wake);
    const { direct } = this.cell;
    if (!direct || domain !== EVENT_TIME || isJournalled || warmUp.mode === "off") return;
    this.usesMarks = true;
    direct.buffer = this;
    direct.onEnd = () => {
      this.usesMarks = false;
      this.slots = new Float64Array(0);
    };
  }

  wakeAt(time: number): void {
    if (this.slotWith(time) !== NO_SLOT) return;
    // A key that has timers may have one for this time, which only the service can tell.
    if (this.usesMarks && this.cell.get() === undefined && this.mark(time)) return;
    this.register(this.domain, time);
  }

  cancel(time: number): void {
    const slot = this.slotWith(time);
    if (slot !== NO_SLOT) this.unmark(slot);
    else if (this.cell.get() !== undefined) this.delete(this.domain, time);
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
      this.service.fillMark(
        slots[slot + 1] | 0,
        (owners[keyId] ??= new TimersOfKey(keyId)),
        slots[slot],
      );
      slots[slot] = FREE;
    }
  }

  protected override onMark(slot: number): void {
    this.unmark(slot);
    this.backend.selectById(Math.floor(slot / KEY));
    this.wake();
    this.backend.deselect();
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
}
