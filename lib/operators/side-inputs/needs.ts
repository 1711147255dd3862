import type { WindowSpec } from "../../graph/operator-spec";
import { MAX_TIMESTAMP, type Timestamp } from "../../time/timestamps";
import { OnWatermark } from "../../windows/triggers/end-of-window";
import type { Operator } from "../core/operator";
import type { OperatorContext } from "../core/operator-context";

const NONE: readonly number[] = [];

/** The instants at which an operator may read its views. */
export interface Needs {
  /** Those of the calls that a record can cause at once. */
  instantsOf(value: unknown, timestamp: Timestamp): readonly number[];
  /** When the next timer of event time that calls the function is due, or `Infinity`. */
  nextTimer(): number;
  /** How far behind the operator's watermark an instant may lie without being late. */
  readonly latenessMs: number;
}

const atTimestamp: Needs["instantsOf"] = (_value, timestamp) =>
  timestamp === undefined ? NONE : [timestamp];

export function needsOf(operator: Operator, context: OperatorContext): Needs {
  const { spec } = context.node.declared;
  // A keyed operator in a batch does all its work at the last watermark.
  if (context.batch && context.keyedState && !operator.rejectsRecordsItself)
    return { instantsOf: atTimestamp, nextTimer: () => MAX_TIMESTAMP, latenessMs: 0 };
  if (spec.kind === "window") return windowNeeds(operator, spec, context);
  const hasOnTimer = spec.kind === "process" && spec.onTimer !== undefined;
  return {
    instantsOf: atTimestamp,
    nextTimer: () => (hasOnTimer ? operator.nextEventTimer!() : Infinity),
    latenessMs: 0,
  };
}

/** Where only the watermark fires windows, a record need not wait unless its window is due already. */
function windowNeeds(operator: Operator, spec: WindowSpec, context: OperatorContext): Needs {
  const { assigner, allowedLatenessMs } = spec;
  const firesEarly = !(spec.trigger instanceof OnWatermark);
  const time = { getCurrentProcessingTime: () => context.clock.now() };
  return {
    instantsOf(value, timestamp) {
      const watermark = operator.currentWatermark;
      if (timestamp === undefined || !assigner.isEventTime()) return NONE;
      if (!firesEarly && timestamp > watermark) return NONE;
      try {
        return assigner
          .assignWindows(value, timestamp, time)
          .map((window) => window.maxTimestamp())
          .filter((last) => last + allowedLatenessMs > watermark)
          .filter((last) => firesEarly || last <= watermark);
      } catch {
        return NONE; // The operator meets the same error, and knows what to do with it.
      }
    },
    nextTimer: () => operator.nextEventTimer!(),
    latenessMs: allowedLatenessMs,
  };
}
