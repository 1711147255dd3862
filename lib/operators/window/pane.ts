import type { KeyId } from "../../state/backend";
import type { Timer, TimerOwner } from "../../state/timers/timer-service";
import {
  nextPriority,
  type Rank,
  type Tree,
  type TreeNode,
} from "../../util/collections/time-tree";
import { keyText } from "../../values/keys/key-text";
import type { TypeRegistry } from "../../values/type-registry";
import { GlobalWindow, TimeWindow, type Window } from "../../windows/window";

/** All that one key has in one window. It stands in the key's tree under the window's last millisecond. */
export class Pane implements TreeNode, TimerOwner {
  time: number;
  /** Orders panes that end together. For a time window, it is the `start`. */
  rank: Rank;
  readonly priority = nextPriority();
  left: this | undefined = undefined;
  right: this | undefined = undefined;
  /** The records or their accumulator; `undefined` when there are none. */
  contents: unknown = undefined;
  /** How many of its records no firing has shown. Not counted where every window is sure to fire. */
  unfired = 0;
  timers: Tree<Timer<this>> = undefined;
  /** The trigger's and the function's state for this window, by name. */
  states: Map<string, unknown> | undefined = undefined;

  /** `undefined` after `cover`, until someone asks for it. */
  private knownWindow: Window | undefined;

  constructor(
    public keyId: KeyId,
    window: Window,
    types: TypeRegistry,
  ) {
    this.knownWindow = window;
    this.time = window.maxTimestamp();
    this.rank = rankOf(window, types);
  }

  /** Makes an empty pane that is in no tree into a new one. */
  reset(keyId: KeyId, window: Window, types: TypeRegistry): this {
    this.keyId = keyId;
    this.moveTo(window, types);
    return this;
  }

  /** For a time window only. */
  get start(): number {
    return this.rank as number;
  }

  get window(): Window {
    return (this.knownWindow ??= new TimeWindow(this.start, this.time + 1));
  }

  get isEmpty(): boolean {
    return this.contents === undefined && this.timers === undefined && !this.states?.size;
  }

  holds(window: Window, types: TypeRegistry): boolean {
    return window.maxTimestamp() === this.time && rankOf(window, types) === this.rank;
  }

  /** Grows a time window in place, and says whether it had to. Its tree's order must stay as it is. */
  cover(start: number, end: number): boolean {
    if (start >= this.start && end - 1 <= this.time) return false;
    if (start < this.start) this.rank = start;
    if (end - 1 > this.time) this.time = end - 1;
    this.knownWindow = undefined;
    return true;
  }

  /** Gives it another window. It must be in no tree. */
  moveTo(window: Window, types: TypeRegistry): void {
    this.knownWindow = window;
    this.time = window.maxTimestamp();
    this.rank = rankOf(window, types);
  }
}

/** Tells apart windows that end together. */
export function rankOf(window: Window, types: TypeRegistry): Rank {
  if (window.constructor === TimeWindow) return (window as TimeWindow).start;
  return window.constructor === GlobalWindow ? 0 : keyText(window, types);
}
