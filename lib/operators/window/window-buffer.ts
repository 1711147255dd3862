import { putById, type KeyId } from "../../state/backend";
import { EVENT_TIME } from "../../state/timers/timer-service";
import { forEachPaced } from "../../time/pace";
import { MAX_TIMESTAMP } from "../../time/timestamps";
import type { TimeWindow } from "../../windows/window";
import type { Pane } from "./pane";
import type { GeneralWay } from "./shortcut";

/**
 * The contents of one window, by key id. Until the window is due, only the shortcut changes its panes.
 * So a buffer that knows all of them need not make more. A new key's contents stay pending, under one
 * mark for all keys, and get a pane only when the window fires or a snapshot is taken.
 */
export class WindowBuffer {
  window: TimeWindow | undefined = undefined;
  dueAt = -Infinity;
  defersPanes = false;
  readonly contents: unknown[] = [];
  private readonly panes: (Pane | undefined)[] = [];
  private keysWithPanes: number[] = [];
  /** The keys without a pane, in the order in which their timers would have been set. */
  private pendingKeys: number[] = [];
  /** The place of the mark, while any key is pending. */
  private mark = 0;

  constructor(
    private readonly number: number,
    private readonly general: GeneralWay,
    /** Only a window that is due later than this may have pending keys. */
    private readonly deferAfter: number,
  ) {}

  moveTo(window: TimeWindow): void {
    this.makePanes();
    this.clear();
    this.window = window;
    this.dueAt = window.maxTimestamp();
    const hasPanes = this.general.timers.hasEventTimerAt(this.dueAt);
    // Several windows can be due at the end of time, and their timers must stay interleaved.
    this.defersPanes = !hasPanes && this.dueAt > this.deferAfter && this.dueAt < MAX_TIMESTAMP;
  }

  contentsOf(keyId: KeyId): unknown {
    return keyId < this.contents.length ? this.contents[keyId] : undefined;
  }

  replace(keyId: KeyId, contents: unknown): void {
    this.contents[keyId] = contents;
    if (keyId < this.panes.length && this.panes[keyId] !== undefined)
      this.panes[keyId].contents = contents;
  }

  addPane(pane: Pane): void {
    putById(this.panes, pane.keyId, pane);
    putById(this.contents, pane.keyId, pane.contents);
    this.keysWithPanes.push(pane.keyId);
  }

  addPending(keyId: KeyId, contents: unknown): void {
    if (this.pendingKeys.length === 0)
      this.mark = this.general.timers.mark(this.number, this.dueAt);
    putById(this.contents, keyId, contents);
    this.pendingKeys.push(keyId);
  }

  /** The contents that have no pane, by key id. */
  pending(): unknown[] {
    return this.contents.map((contents, keyId) => (this.panes[keyId] ? undefined : contents));
  }

  pendingOf(keyId: KeyId): unknown {
    return this.panes[keyId] ? undefined : this.contentsOf(keyId);
  }

  makePanes(): void {
    for (const keyId of this.takePendingKeys()) {
      const pane = this.paneOf(keyId);
      this.general.timers.register(pane, EVENT_TIME, this.dueAt);
      this.addPane(pane);
    }
  }

  firePending(): void {
    forEachPaced(this.general.context.pace, this.takePendingKeys(), (keyId) => {
      this.general.fire(this.paneOf(keyId));
      this.contents[keyId] = undefined;
    });
  }

  /** Forgets the panes, but not the pending contents. */
  clear(): void {
    for (const keyId of this.keysWithPanes) this.panes[keyId] = this.contents[keyId] = undefined;
    this.keysWithPanes = [];
  }

  private takePendingKeys(): number[] {
    const keyIds = this.pendingKeys;
    this.pendingKeys = [];
    if (keyIds.length > 0) this.general.timers.removeMark(this.mark);
    return keyIds;
  }

  private paneOf(keyId: KeyId): Pane {
    const pane = this.general.panes.addAt(keyId, this.window!);
    pane.contents = this.contents[keyId];
    return pane;
  }
}
