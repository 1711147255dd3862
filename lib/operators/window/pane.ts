import type { Timer, TimerOwner } from "../../state/timer";
import { nextPriority, type Rank, type Tree, type TreeNode } from "../../time/time-tree";
import { keyText } from "../../values/keys";
import { GlobalWindow, TimeWindow, type Window } from "../../windows/window";

/** All that one key has in one window. It stands in the key's tree under the window's last millisecond. */
export class Pane implements TreeNode, TimerOwner {
  time: number;
  rank: Rank;
  readonly priority = nextPriority();
  left: this | undefined = undefined;
  right: this | undefined = undefined;
  /** The records or their accumulator; `undefined` when there are none. */
  contents: unknown = undefined;
  timers: Tree<Timer<this>> = undefined;
  /** The trigger's and the function's state for this window, by name. */
  states: Map<string, unknown> | undefined = undefined;

  constructor(
    readonly row: number,
    public window: Window,
  ) {
    this.time = window.maxTimestamp();
    this.rank = rankOf(window);
  }

  get isEmpty(): boolean {
    return this.contents === undefined && this.timers === undefined && !this.states?.size;
  }

  holds(window: Window): boolean {
    return window.maxTimestamp() === this.time && rankOf(window) === this.rank;
  }

  /** Only while it is in no tree. */
  moveTo(window: Window): void {
    this.window = window;
    this.time = window.maxTimestamp();
    this.rank = rankOf(window);
  }
}

/** Tells apart windows that end together. */
export function rankOf(window: Window): Rank {
  if (window.constructor === TimeWindow) return (window as TimeWindow).start;
  return window.constructor === GlobalWindow ? 0 : keyText(window);
}
