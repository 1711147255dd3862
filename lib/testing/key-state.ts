import { ONE_KEY } from "../graph/graph";
import type { PartialMatch } from "../graph/matcher";
import { PatternOperator } from "../operators/pattern/pattern-operator";
import type { SavedPane } from "../operators/window/pane-format";
import type { Task } from "../runtime/task";
import type { StateKind } from "../state/descriptors";
import type { Expiry, Stamped } from "../state/handles/expiring";
import { STATE_PREFIX } from "../state/backend";
import type { HeapStateBackend } from "../state/heap/heap-backend";
import { changeItems, saveState, type StateMeta } from "../state/snapshot/stored-form";
import { EVENT_TIME, type SavedTimer } from "../state/timers/timer-service";
import { TimeDomain } from "../time/timestamps";
import { badArgument } from "../util/arguments";
import { keyText } from "../values/keys/key-text";

/** A timer that has not fired yet. */
export interface PendingTimer {
  /** Whether it waits for the watermark or for the clock. */
  domain: TimeDomain;
  /** When it fires, in milliseconds since the epoch. */
  time: number;
}

/** A window that is still open for a key. */
export interface OpenWindow {
  /** The bounds of a time window, `"global"`, or a window of your own class. */
  window: { start: number; end: number } | "global" | object;
  /** Its records or, if they are reduced or aggregated as they come, the accumulator. */
  contents: unknown;
  /** What the function keeps in `windowState()`, and the trigger under `"trigger:"` and the name. */
  state: Record<string, unknown>;
  /** The timers that are pending for this window. */
  timers: PendingTimer[];
}

/** What an operator holds for one key. */
export interface KeyState {
  /**
   * The states that hold something, by name: a list state as an array, a map state as a `Map`, an
   * aggregating state as its accumulator.
   */
  state: Record<string, unknown>;
  /** By time. A window's timers are listed with the window. */
  timers: PendingTimer[];
  /** The key's windows that are still open. */
  windows: OpenWindow[];
  /** Only a pattern has them. Its records that wait for their time are in `state.waiting`. */
  partialMatches?: PartialMatch[] | undefined;
}

/** What is held over all keys. State that has outlived its time to live does not count. */
export interface StateCounts {
  /** The keys that have any state, window or timer, counted once in each operator. */
  keys: number;
  /**
   * One for each state that holds something for a key, however long its list or map, as in Flink's
   * `numKeyedStateEntries`. A window's contents and a partial match each count as one too.
   */
  entries: number;
  /** Pending event-time timers, with those of windows. */
  eventTimers: number;
  /** Pending processing-time timers, with those of windows. */
  processingTimers: number;
}

/**
 * Reads the key's state in the form that snapshots use. It changes nothing, and renews no time to live.
 * @internal
 */
export function keyStateOf(task: Task, key: unknown): KeyState {
  const { node, context, operator } = task;
  const keyedState = backendOf(task);
  const hasOneKey = node.inputs[0].key === ONE_KEY;
  if (!hasOneKey && (key === undefined || key === null))
    throw badArgument(`The key for "${node.name}"`, "a value", key);
  const cells = keyedState.inspect(hasOneKey ? ONE_KEY(undefined) : key);

  const found: KeyState = { state: {}, timers: [], windows: [] };
  if (operator instanceof PatternOperator) found.partialMatches = [];
  for (const { name, format, stored, expiry } of cells) {
    if (name === "timers") found.timers = timersOf(format.save(stored) as SavedTimer[]);
    else if (name === "windows") found.windows = (format.save(stored) as SavedPane[]).map(windowOf);
    else if (name === "matches" && operator instanceof PatternOperator)
      found.partialMatches = operator.matcher.inspect(stored as object);
    else if (!name.startsWith(STATE_PREFIX)) found.state[name] = format.save(stored);
    else {
      const { kind, expires } = format.meta as StateMeta;
      const live = expires ? unstamped(kind, stored, expiry) : stored;
      if (live !== undefined) found.state[nameOf(name)] = shown(kind, saveState(kind, live));
    }
  }
  return context.copy(found);
}

/**
 * Every key for which the operator holds something that has not expired.
 * @internal
 */
export function keyStatesOf(task: Task): [key: unknown, held: KeyState][] {
  const keys = new Map<string, unknown>();
  const { columns } = backendOf(task);
  for (const { buffer } of columns) buffer?.flush();
  for (const column of columns)
    for (const key of column.keys()) keys.set(keyText(key, task.context.types), key);
  return [...keys.values()]
    .map((key): [unknown, KeyState] => [key, keyStateOf(task, key)])
    .filter(([, held]) => entriesIn(held) + timersIn(held).length > 0);
}

/** @internal */
export function countState(keys: readonly KeyState[]): StateCounts {
  const timers = keys.flatMap(timersIn);
  const eventTimers = timers.filter(({ domain }) => domain === TimeDomain.EVENT_TIME).length;
  return {
    keys: keys.length,
    entries: keys.reduce((sum, held) => sum + entriesIn(held), 0),
    eventTimers,
    processingTimers: timers.length - eventTimers,
  };
}

/**
 * The key's own timers and those of its windows.
 * @internal
 */
export function timersIn({ timers, windows }: KeyState): PendingTimer[] {
  return [...timers, ...windows.flatMap((window) => window.timers)];
}

function entriesIn({ state, windows, partialMatches = [] }: KeyState): number {
  const inWindows = windows.map(
    (window) => Object.keys(window.state).length + (window.contents === undefined ? 0 : 1),
  );
  return inWindows.reduce((a, b) => a + b, Object.keys(state).length + partialMatches.length);
}

/** The back end on disk is a heap back end too. */
function backendOf({ node, context }: Task): HeapStateBackend {
  if (context.keyedState) return context.keyedState as HeapStateBackend;
  throw new TypeError(`"${node.name}" is not keyed, so it has no keyed state and no timers.`);
}

function unstamped(kind: StateKind, stored: unknown, expiry: Expiry | undefined): unknown {
  return changeItems(kind, stored, (item) => {
    const stamped = item as Stamped<unknown>;
    return expiry?.isLive(stamped) === false ? [] : [stamped[0]];
  });
}

function windowOf({ window, contents, states = [], timers }: SavedPane): OpenWindow {
  return {
    window: Array.isArray(window) ? { start: window[0], end: window[1] } : (window ?? "global"),
    contents,
    state: Object.fromEntries(
      states.map(([name, { kind }, data]) => [nameOf(name), shown(kind, data)]),
    ),
    timers: timersOf(timers),
  };
}

function timersOf(saved: readonly SavedTimer[]): PendingTimer[] {
  return saved.map(([domain, time]) => ({
    domain: domain === EVENT_TIME ? TimeDomain.EVENT_TIME : TimeDomain.PROCESSING_TIME,
    time,
  }));
}

function nameOf(storedName: string): string {
  return storedName.startsWith(STATE_PREFIX) ? storedName.slice(STATE_PREFIX.length) : storedName;
}

function shown(kind: StateKind, data: unknown): unknown {
  return kind === "map" ? new Map(data as [unknown, unknown][]) : data;
}
