import type {
  BroadcastProcessFunction,
  KeyedBroadcastProcessFunction,
} from "../../functions/broadcast-process-function";
import type { TimerService } from "../../functions/context";
import type { KeyedProcessFunction, ProcessFunction } from "../../functions/process-function";
import type { ProcessSpec } from "../../graph/operator-spec";
import type { KeyedStateBackend } from "../../state/backend";
import { keyedStateStore } from "../../state/state-store";
import type { KeyTimers } from "../../state/timers/key-timers";
import { EVENT_TIME, PROCESSING_TIME } from "../../state/timers/timer-service";
import type { Emitter } from "../core/emitter";
import type { OperatorContext } from "../core/operator-context";

interface Parts {
  readonly context: OperatorContext;
  readonly emitter: Emitter;
  readonly timers: KeyTimers | undefined;
  currentWatermark(this: void): number;
}

/** The `ctx` for each input of a process function. Each is made once, and follows the current record. */
export function processContexts(spec: ProcessSpec, parts: Parts): object[] {
  const { context, emitter, currentWatermark } = parts;
  const { keyedState } = context;
  const time = { currentWatermark, currentProcessingTime: () => context.clock.now() };
  const timerService = { ...time, ...timerMethods(parts.timers) } satisfies TimerService;
  const common = { ...emitter.sideChannels, timestamp: () => emitter.timestamp };
  const plain: ProcessFunction.Context = { ...common, timerService: () => timerService };
  const main = keyedState ? keyed(plain, keyedState) : plain;
  if (!spec.broadcastStates) return spec.handlers.map(() => main);

  const states = context.broadcastStates;
  for (const descriptor of spec.broadcastStates) states.declare(descriptor);
  const reading: BroadcastProcessFunction.ReadOnlyContext = {
    ...main,
    ...time,
    getBroadcastState: (descriptor) => states.readOnly(descriptor),
  };
  const writing: BroadcastProcessFunction.Context = {
    ...common,
    ...time,
    getBroadcastState: (descriptor) => states.writable(descriptor),
  };
  if (!keyedState) return [reading, writing];
  const writingWithKeys: KeyedBroadcastProcessFunction.Context<unknown> = {
    ...writing,
    applyToKeyedState: (descriptor, fn) => keyedState.forEachKey(descriptor, fn),
  };
  return [reading, writingWithKeys];
}

function keyed(
  plain: ProcessFunction.Context,
  backend: KeyedStateBackend,
): KeyedProcessFunction.Context<unknown> {
  return { ...plain, ...keyedStateStore(backend.store), getCurrentKey: () => backend.currentKey() };
}

function timerMethods(timers: KeyTimers | undefined): Omit<TimerService, `current${string}`> {
  const keyTimers = (): KeyTimers => {
    if (timers !== undefined) return timers;
    throw new TypeError("Timers need a keyed stream. Call keyBy(...) before process(...).");
  };
  return {
    registerEventTimeTimer: (time) => keyTimers().register(EVENT_TIME, time),
    registerProcessingTimeTimer: (time) => keyTimers().register(PROCESSING_TIME, time),
    deleteEventTimeTimer: (time) => keyTimers().delete(EVENT_TIME, time),
    deleteProcessingTimeTimer: (time) => keyTimers().delete(PROCESSING_TIME, time),
  };
}
