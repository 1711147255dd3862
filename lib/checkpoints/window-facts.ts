import type { Fact, Verdict } from "../graph/facts";
import type { WindowSpec } from "../graph/operator-spec";
import type { SavedPane } from "../operators/window/pane-format";
import { Aggregating, type Fold } from "../state/fold";
import { EVENT_TIME, PROCESSING_TIME } from "../state/timers/timer-service";
import { CalendarAssigner } from "../windows/assigners/calendar";
import { GlobalAssigner } from "../windows/assigners/global";
import { SessionWindows } from "../windows/assigners/sessions";
import { SlidingWindows } from "../windows/assigners/sliding";
import { isPlainJsonObject, typeOfJson } from "./json-types";

type Assigner = WindowSpec["assigner"];
type Bounds = readonly [start: number, end: number];

const sections = ["windows"];
const GLOBAL = "the global window";
const OVERLAPPING = "windows that overlap";
const NEVER_FIRE = "The open windows may never fire, and their records are then lost.";

export function windowFacts(spec: WindowSpec): Fact[] {
  const { assigner, evictor, fold, count } = spec;
  return [
    assignerFact(assigner),
    ...(assigner instanceof GlobalAssigner ? [] : [domainFact(assigner)]),
    ...(count ? [countFact(count)] : []),
    contentsFact(evictor ? undefined : fold),
  ];
}

function assignerFact(assigner: Assigner): Fact {
  return {
    name: "windows",
    value: describeAssigner(assigner),
    sections,
    judge: (saved) => judgeAssigner(saved, assigner),
    infer: (values) =>
      values.map((panes) => misfitAmong(panesIn([panes]), assigner)).find((shown) => shown),
  };
}

function describeAssigner(assigner: Assigner): string {
  if (assigner instanceof GlobalAssigner) return GLOBAL;
  if (assigner instanceof SessionWindows) return describeSessions(assigner.fixedGapMs);
  if (assigner instanceof CalendarAssigner)
    return `calendar ${assigner.unit}s in ${assigner.zone.name}`;
  // The name of a class may differ from one build to the next.
  if (!(assigner instanceof SlidingWindows)) return "custom windows";
  const { sizeMs, slideMs } = assigner;
  const offsetMs = (assigner.offsetMs + slideMs) % slideMs;
  const windows =
    sizeMs === slideMs
      ? `tumbling windows of ${sizeMs} ms`
      : `sliding windows of ${sizeMs} ms every ${slideMs} ms`;
  return offsetMs === 0 ? windows : `${windows} with an offset of ${offsetMs} ms`;
}

function describeSessions(gapMs: number | undefined): string {
  return `sessions with ${gapMs === undefined ? "a dynamic gap" : `a gap of ${gapMs} ms`}`;
}

function judgeAssigner(saved: string, assigner: Assigner): Verdict {
  const merges = assigner instanceof SessionWindows;
  if (saved === GLOBAL && merges)
    return { action: "refuse", effect: "The global window has no bounds for a session to join." };
  if (saved === GLOBAL || assigner instanceof GlobalAssigner)
    return { action: "warn", effect: NEVER_FIRE };
  const overlaps = saved === OVERLAPPING || saved.startsWith("sliding");
  const effect = !merges
    ? "The open windows fire with their old bounds and the records that they have. New windows " +
      "over the same time lack those records."
    : overlaps
      ? "The open windows merge into sessions, which count a record once for each window it was in."
      : "The open windows keep their old bounds, and merge with the sessions that they touch.";
  return { action: "warn", effect };
}

/** Describes a window of one key that the assigner cannot have made. */
function misfitAmong(panes: readonly SavedPane[], assigner: Assigner): string | undefined {
  const bounds = panes.flatMap(({ window }) => (Array.isArray(window) ? [window] : []));
  const example = (window: Bounds | undefined) =>
    window && `windows such as [${window[0]}, ${window[1]})`;
  if (assigner instanceof GlobalAssigner) return example(bounds[0]);
  if (assigner instanceof CalendarAssigner) {
    const isOther = ([start, end]: Bounds): boolean => {
      const [own] = assigner.assignWindows(undefined, start);
      return own.start !== start || own.end !== end;
    };
    return example(bounds.find(isOther));
  }
  if (!(assigner instanceof SlidingWindows || assigner instanceof SessionWindows)) return undefined;
  if (panes.some(({ window }) => window === null)) return GLOBAL;
  if (assigner instanceof SlidingWindows) {
    const { sizeMs, slideMs, offsetMs } = assigner;
    return example(
      bounds.find(([start, end]) => end - start !== sizeMs || (start - offsetMs) % slideMs !== 0),
    );
  }
  bounds.sort(([a], [b]) => a - b);
  if (bounds.some(([start], index) => index > 0 && start < bounds[index - 1][1]))
    return OVERLAPPING;
  return example(bounds.find(([start, end]) => end - start < (assigner.fixedGapMs ?? 0)));
}

function domainFact(assigner: Assigner): Fact {
  const names = ["windows in event time", "windows in processing time"];
  const [value, other] = assigner.isEventTime() ? names : names.toReversed();
  const domain = assigner.isEventTime() ? EVENT_TIME : PROCESSING_TIME;
  // A window with bounds has a timer in its own domain, which discards it.
  const isForeign = ({ window, timers }: SavedPane): boolean =>
    Array.isArray(window) && timers.length > 0 && timers.every(([each]) => each !== domain);
  return {
    name: "time",
    value,
    sections,
    judge: () => ({ action: "warn", effect: NEVER_FIRE }),
    infer: (values) => (panesIn(values).some(isForeign) ? other : undefined),
  };
}

function countFact({ size, slide }: NonNullable<WindowSpec["count"]>): Fact {
  const effect =
    "Each key goes on from the records that it has, so its next window may have another size.";
  return {
    name: "count",
    value: `windows of ${size} records${slide === undefined ? "" : ` every ${slide}`}`,
    sections,
    judge: () => ({ action: "warn", effect }),
  };
}

function contentsFact(fold: Fold | undefined): Fact {
  const aggregates = fold instanceof Aggregating;
  const form = aggregates ? "accumulators of aggregate" : "results of reduce";
  const effect = "The function would be given values that are not its own.";
  return {
    name: "function",
    value: fold ? form : "lists of records",
    sections,
    judge: () => ({ action: "refuse", effect }),
    infer(values) {
      if (fold && !aggregates) return undefined;
      const contents = panesIn(values).map((pane) => pane.contents);
      const empty = fold ? emptyAccumulatorOf(fold) : [];
      const isForeign = contents.length > 0 && contents.every((each) => isUnlike(empty, each));
      return isForeign ? `window contents of the type ${typeOfJson(contents[0])}` : undefined;
    },
  };
}

function emptyAccumulatorOf(fold: Fold): unknown {
  try {
    return fold.start();
  } catch {
    // It may need its function to be open.
    return undefined;
  }
}

/** Whether a saved value cannot have grown from an empty one. `null` and the like may become anything. */
function isUnlike(empty: unknown, saved: unknown): boolean {
  const isTagged = typeof saved === "object" && !Array.isArray(saved) && !isPlainJsonObject(saved);
  if (isTagged) return false;
  if (empty === 0) return typeof saved === "object";
  if (Array.isArray(empty)) return !Array.isArray(saved);
  if (!isPlainJsonObject(empty)) return false;
  const fields = Object.keys(empty);
  if (!isPlainJsonObject(saved)) return true;
  return fields.length > 0 && !fields.some((name) => name in saved);
}

/** Those that hold records. */
function panesIn(values: readonly unknown[]): SavedPane[] {
  return (values.flat() as SavedPane[]).filter((pane) => pane?.contents !== undefined);
}
