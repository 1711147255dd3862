import type { KeyedStateBackend } from "../../state/backend";
import type { SlidingWindows } from "../../windows/assigners/sliding";
import type { TimeWindow } from "../../windows/window";
import type { Adder, GeneralWay, Shortcut } from "./shortcut";
import { WindowBuffer } from "./window-buffer";

/** Buffers beyond those of one record's windows, for records that are slightly out of order. */
const SPARE_BUFFERS = 2;

/**
 * For tumbling, sliding and calendar windows. All keys share the same few, so each has a `WindowBuffer`,
 * in which a key's contents are one array access away.
 */
export class SlidingShortcut implements Shortcut {
  private readonly backend: KeyedStateBackend;
  /** By the number of the window, modulo `ringSize`. */
  private readonly ring = new Map<number, WindowBuffer>();
  private readonly ringSize: number;
  private windows: readonly TimeWindow[] = [];
  /** For each of `windows`. */
  private buffers: WindowBuffer[] = [];
  private readonly deferAfter: number;
  private releasedAt = -Infinity;

  constructor(
    private readonly assigner: Pick<SlidingWindows, "sizeMs" | "slideMs" | "assignWindows">,
    private readonly adder: Adder,
    private readonly general: GeneralWay,
    allowedLatenessMs: number,
  ) {
    this.backend = general.context.keyedState!;
    this.ringSize = Math.ceil(assigner.sizeMs / assigner.slideMs) + SPARE_BUFFERS;
    // Lateness takes a second timer, and a restored pane may have been set up by another trigger.
    let restoredUpTo = -Infinity;
    for (const { time } of general.panes.all()) restoredUpTo = Math.max(restoredUpTo, time);
    this.deferAfter = allowedLatenessMs > 0 ? Infinity : restoredUpTo;
    general.panes.direct!.buffer = {
      contents: () => Array.from(this.ring.values(), (buffer) => buffer.pending()),
      contentsOf: (keyId) => Array.from(this.ring.values(), (buffer) => buffer.pendingOf(keyId)),
      flush: () => this.ring.forEach((buffer) => buffer.makePanes()),
    };
  }

  add(value: unknown, time: number): boolean {
    const windows = this.assigner.assignWindows(value, time, this.general.time);
    if (windows !== this.windows) this.switchTo(windows);
    const { buffers } = this;
    return buffers.length === 1 ? this.addTo(buffers[0], value, time) : this.addToEach(value, time);
  }

  /** Each window gets a record of its own. */
  private addToEach(value: unknown, time: number): boolean {
    const { buffers } = this;
    const last = buffers.length - 1;
    const copy = this.general.context.isolatorOf(value);
    let wasTaken = false;
    for (let index = 0; index < last; index++)
      if (this.addTo(buffers[index], copy(value), time)) wasTaken = true;
    return last >= 0 && (this.addTo(buffers[last], value, time) || wasTaken);
  }

  /** A buffer that is due is empty, so its records take the general way. */
  private addTo(buffer: WindowBuffer, value: unknown, time: number): boolean {
    const keyId = this.backend.currentKeyId;
    const before = buffer.contentsOf(keyId);
    if (before === undefined) return this.begin(buffer, value, time);
    const after = this.adder.add(before, value);
    if (typeof after !== "object" || after !== before) buffer.replace(keyId, after);
    return true;
  }

  onMark(number: number): void {
    this.ring.get(number)!.firePending();
  }

  release(watermark: number): void {
    if (watermark === this.releasedAt) return;
    this.releasedAt = watermark;
    for (const buffer of this.ring.values()) if (buffer.dueAt <= watermark) buffer.clear();
  }

  private begin(buffer: WindowBuffer, value: unknown, time: number): boolean {
    const { general } = this;
    const isOpen = buffer.dueAt > general.time.getCurrentWatermark();
    if (isOpen && buffer.defersPanes) {
      buffer.addPending(this.backend.currentKeyId, this.adder.add(undefined, value));
      return true;
    }
    const pane = general.add(buffer.window!, value, time);
    if (isOpen) buffer.addPane(pane!);
    return pane !== undefined;
  }

  private switchTo(windows: readonly TimeWindow[]): void {
    this.windows = windows;
    this.buffers = windows.map((window) => {
      const place = this.placeOf(window);
      let buffer = this.ring.get(place);
      if (!buffer)
        this.ring.set(place, (buffer = new WindowBuffer(place, this.general, this.deferAfter)));
      if (buffer.window?.start !== window.start) buffer.moveTo(window);
      return buffer;
    });
  }

  private placeOf({ start }: TimeWindow): number {
    const turn = Math.floor(start / this.assigner.slideMs);
    return ((turn % this.ringSize) + this.ringSize) % this.ringSize;
  }
}
