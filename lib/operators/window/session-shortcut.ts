import type { KeyedStateBackend, KeyId } from "../../state/backend";
import type { InternalTimerService } from "../../state/timers/timer-service";
import { MAX_TIMESTAMP } from "../../time/timestamps";
import { firstFrom, nextAfter } from "../../util/collections/time-tree";
import type { SessionWindows } from "../../windows/assigners/sessions";
import { TimeWindow } from "../../windows/window";
import type { Pane } from "./pane";
import type { Panes } from "./panes";
import { SessionBuffer } from "./session-buffer";
import type { Adder, GeneralWay, Shortcut } from "./shortcut";

/**
 * For a record that begins its key's only session, or extends one and reaches no other. The session
 * and its timers move in place, whether it is in the buffer or a pane.
 */
export class SessionShortcut implements Shortcut {
  private readonly backend: KeyedStateBackend;
  private readonly buffer: SessionBuffer;
  private readonly panes: Panes;
  private readonly timers: InternalTimerService<Pane>;

  constructor(
    private readonly assigner: SessionWindows<unknown>,
    private readonly adder: Adder,
    private readonly general: GeneralWay,
    private readonly allowedLatenessMs: number,
  ) {
    this.panes = general.panes;
    this.timers = general.timers;
    this.backend = general.context.keyedState!;
    this.buffer = new SessionBuffer(general, adder);
    general.panes.direct!.buffer = {
      contents: () => [this.buffer.contents],
      flush: () => this.buffer.makePanes(),
    };
  }

  add(value: unknown, time: number): boolean {
    const { general, buffer } = this;
    const keyId = this.backend.currentKeyId;
    // Only the bounds are passed on, so that V8 need not allocate the window.
    const { start, end } = this.assigner.assignWindows(value, time, general.time)[0];
    if (buffer.has(keyId) && buffer.extend(keyId, start, end, value)) return true;
    return this.addOtherwise(keyId, start, end, value, time);
  }

  onMark(keyId: KeyId): void {
    this.buffer.makePane(keyId);
  }

  private addOtherwise(
    keyId: KeyId,
    start: number,
    end: number,
    value: unknown,
    time: number,
  ): boolean {
    const { general, buffer } = this;
    if (buffer.has(keyId)) buffer.makePane(keyId);
    const watermark = general.time.getCurrentWatermark();
    const isOpen = end - 1 > watermark && end < MAX_TIMESTAMP;
    if (this.panes.tree === undefined && this.allowedLatenessMs === 0 && isOpen) {
      buffer.begin(keyId, start, end, value);
      return true;
    }
    if (this.extend(start, end, value, watermark)) return true;
    return general.add(new TimeWindow(start, end), value, time) !== undefined;
  }

  private extend(start: number, end: number, value: unknown, watermark: number): boolean {
    const { tree } = this.panes;
    const pane = firstFrom(tree, start - 1);
    // A session that only touches the record is the assigner's to judge.
    if (pane === undefined || pane.time < start || pane.start >= end) return false;
    if (pane.time <= watermark || pane.contents === undefined || pane.timers === undefined)
      return false;
    const next = nextAfter(tree, pane);
    if (next !== undefined && next.start <= end) return false;

    const { allowedLatenessMs } = this;
    if (
      this.timers.hasOneTimer(pane) !== (allowedLatenessMs === 0) ||
      end + allowedLatenessMs >= MAX_TIMESTAMP
    )
      return false;

    pane.contents = this.adder.add(pane.contents, value);
    if (pane.cover(start, end)) this.timers.move(pane, pane.time, pane.time + allowedLatenessMs);
    return true;
  }
}
