import { isEndless } from "../api/view-feeds";
import type { Fact } from "../graph/facts";
import { ReducingStateDescriptor } from "../state/descriptors";
import { MAX_TIMESTAMP } from "../time/timestamps";
import { GlobalWindows } from "../windows/assigners/global";
import { SessionWindows } from "../windows/assigners/sessions";
import { SlidingWindows } from "../windows/assigners/sliding";
import { Trigger, type TriggerResult } from "../windows/trigger";
import { EventTimeTrigger } from "../windows/triggers/end-of-window";
import { PurgingTrigger } from "../windows/triggers/purging";
import { TimeWindow, type Window } from "../windows/window";
import { WindowAssigner } from "../windows/window-assigner";
import { beamError } from "./errors";
import { windowOf } from "./in-window";
import type { PCollection } from "./pcollection";
import type { Strategy } from "./strategy";
import { Gapped, Periodic } from "./window-fns";

// A collection's strategy, in the core's assigners and triggers.

type Assigner = WindowAssigner<unknown, Window>;
type Context = Trigger.TriggerContext;

function ownWindow(record: unknown): TimeWindow[] {
  return [windowOf(record)];
}

class OwnWindow extends WindowAssigner<unknown, TimeWindow> {
  assignWindows = ownWindow;
  getDefaultTrigger = EventTimeTrigger.create;
  isEventTime = (): boolean => true;
}

class OwnSession extends SessionWindows<unknown> {
  override assignWindows = ownWindow;

  constructor() {
    super(true, () => 0);
  }

  override belongTogether(a: TimeWindow, b: TimeWindow): boolean {
    return a.start < b.end && b.start < a.end;
  }
}

/** For a bare value, whose timestamp is the last millisecond of its window. */
class WindowEndingThen extends SlidingWindows {
  override assignWindows(_value: unknown, timestamp: number): readonly TimeWindow[] {
    return [new TimeWindow(timestamp + 1 - this.sizeMs, timestamp + 1)];
  }
}

const unfired = new ReducingStateDescriptor<number>("unfired", (a, b) => a + b);

/** Fires at every so many elements, and for those that are left when the window closes. */
class EveryCount extends Trigger<unknown, Window> {
  constructor(
    private readonly count: number,
    private readonly allowedLatenessMs: number,
  ) {
    super();
  }

  onElement(_element: unknown, _time: number, window: Window, ctx: Context): TriggerResult {
    const state = ctx.getPartitionedState(unfired);
    state.add(1);
    if (state.get()! < this.count) {
      ctx.registerEventTimeTimer(this.closingTime(window));
      return "CONTINUE";
    }
    state.clear();
    return "FIRE";
  }

  override onEventTime(time: number, window: Window, ctx: Context): TriggerResult {
    const state = ctx.getPartitionedState(unfired);
    if (time !== this.closingTime(window) || state.get() === undefined) return "CONTINUE";
    state.clear();
    return "FIRE";
  }

  override canMerge(): boolean {
    return true;
  }

  override onMerge(_window: Window, ctx: Trigger.OnMergeContext): void {
    ctx.mergePartitionedState(unfired);
  }

  private closingTime(window: Window): number {
    return Math.min(window.maxTimestamp() + this.allowedLatenessMs, MAX_TIMESTAMP);
  }
}

/** For the records of a collection. */
export function groupingAssigner({ windows, hasMerged }: Strategy): Assigner {
  if (windows.isGlobal) return GlobalWindows.createWithEndOfStreamTrigger();
  return windows instanceof Gapped && !hasMerged ? new OwnSession() : new OwnWindow();
}

/** Elements bring their windows with them, so the assigner does not show what those are. */
export function windowsFact({ windows }: Strategy): Fact {
  const effect =
    "The open windows keep their old bounds and elements, so results across the restore may be " +
    "partial, repeated or missing.";
  return {
    name: "windows",
    value: windows.description,
    sections: ["windows"],
    judge: () => ({ action: "warn", effect }),
  };
}

/** For the bare values of a collection. The core refuses a view of sessions. */
export function viewAssigner({ windows }: Strategy): Assigner {
  if (windows.isGlobal) return GlobalWindows.createWithEndOfStreamTrigger();
  if (!(windows instanceof Periodic)) return new OwnSession();
  const { sizeMs, slideMs, offsetMs } = windows.assigner;
  return new WindowEndingThen(true, sizeMs, slideMs, offsetMs);
}

export function withPanes<
  S extends { trigger(trigger: Trigger<unknown, Window>): S; allowedLateness(ms: number): S },
>(windowed: S, { windows, paneSize, allowedLatenessMs, accumulates }: Strategy): S {
  if (paneSize === undefined && (windows.isGlobal || allowedLatenessMs === 0)) return windowed;
  const trigger =
    paneSize === undefined
      ? (EventTimeTrigger.create() as Trigger<unknown, Window>)
      : new EveryCount(paneSize, allowedLatenessMs);
  return windowed
    .trigger(accumulates ? trigger : PurgingTrigger.of(trigger))
    .allowedLateness(allowedLatenessMs);
}

export function checkFires({ scope, stream, strategy, isGlobal }: PCollection<unknown>): void {
  if (!isGlobal || strategy.paneSize !== undefined || !isEndless(stream)) return;
  throw beamError(
    "beam-never-fires",
    `"${scope.name}" would never give a result: its input does not end, and is in the global ` +
      `window without a trigger. Apply Window.into(...) first, with windows or a trigger.`,
  );
}
