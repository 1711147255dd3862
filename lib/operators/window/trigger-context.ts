import { EVENT_TIME, PROCESSING_TIME } from "../../state/timers/timer";
import type { Timers } from "../../state/timers/timers";
import type { Evictor } from "../../windows/evictor";
import type { Trigger } from "../../windows/trigger";
import type { Pane } from "./pane";
import type { Panes } from "./panes";

/** What a trigger sees of the current pane. */
export function triggerContext(
  panes: Panes,
  timers: Timers<Pane>,
  time: Evictor.EvictorContext,
): Trigger.TriggerContext {
  return {
    ...time,
    registerEventTimeTimer: (at) => timers.register(panes.current, EVENT_TIME, at),
    registerProcessingTimeTimer: (at) => timers.register(panes.current, PROCESSING_TIME, at),
    deleteEventTimeTimer: (at) => timers.delete(panes.current, EVENT_TIME, at),
    deleteProcessingTimeTimer: (at) => timers.delete(panes.current, PROCESSING_TIME, at),
    getPartitionedState: (descriptor) => panes.states.triggerStore.get(descriptor),
  };
}
