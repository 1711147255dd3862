import type { Collector } from "../functions/context";
import type { AnyTag } from "../functions/output-tag";
import type { ProcessFunction } from "../functions/process-function";
import type { Handler } from "../graph/operator-spec";
import { viewError } from "../graph/view-errors";
import { checkTimestamp, describeTime, MIN_TIMESTAMP } from "../time/timestamps";
import { unrecoverable } from "../util/unrecoverable";
import { GlobalWindow } from "../windows/window";
import { beamError } from "./errors";
import {
  collectAt,
  inWindow,
  timestampInWindow,
  valueInWindow,
  windowOf,
  type InWindow,
} from "./in-window";
import type { DoFn } from "./par-do";
import { identityOf, undeclaredTag, type AnyTupleTag } from "./tuple-tag";
import type { PCollectionView } from "./view";

/** What a `ParDo` has declared. */
export interface Declared {
  readonly isGlobal: boolean;
  /** The core's tag, or `undefined` for the main output, by each tuple tag's identity. */
  readonly outputs: ReadonlyMap<unknown, AnyTag | undefined>;
  /** By what the function passes to `sideInput`. */
  readonly views: ReadonlyMap<unknown, PCollectionView<unknown>>;
}

/** Makes a `DoFn`'s method a process function. One context serves all elements. */
export function handlerOf(
  processElement: (c: DoFn.ProcessContext<unknown, unknown>) => unknown,
  { isGlobal, outputs, views }: Declared,
): Handler<unknown> {
  let record: unknown;
  let ctx: ProcessFunction.Context;
  let out: Collector<unknown>;

  const timestamp = (): number =>
    isGlobal ? (ctx.timestamp() ?? MIN_TIMESTAMP) : timestampInWindow(record);

  const emit = (tag: AnyTag | undefined, value: unknown, time: number): void => {
    if (isGlobal) return collectAt(out, tag, value, time);
    const { windowStart, windowEnd } = record as InWindow;
    collectAt(out, tag, inWindow(value, time, windowStart, windowEnd), windowEnd - 1);
  };

  const outputOf = (tag: unknown): AnyTag | undefined => {
    const identity = identityOf(tag as AnyTupleTag);
    if (!outputs.has(identity)) throw undeclaredTag(tag as AnyTupleTag);
    return outputs.get(identity);
  };

  const sideOutput = (tag: unknown, value: unknown): void =>
    emit(outputOf(tag), value, timestamp());

  const context: DoFn.ProcessContext<unknown, unknown> = {
    element: () => (isGlobal ? record : valueInWindow(record)),
    timestamp,
    window: () => (isGlobal ? GlobalWindow.get() : windowOf(record)) as never,
    output(...args: unknown[]) {
      // `values.forEach(c.output)` passes three arguments.
      if (args.length !== 2) emit(undefined, args[0], timestamp());
      else sideOutput(args[0], args[1]);
    },
    sideOutput,
    outputWithTimestamp(...args: unknown[]) {
      const [tag, value, time] =
        args.length < 3 ? [undefined, ...args] : [outputOf(args[0]), args[1], args[2]];
      emit(tag as AnyTag | undefined, value, noEarlier(checkTimestamp(time), timestamp()));
    },
    sideInput(side: unknown) {
      const view = views.get(side);
      if (view) return ctx.sideInput(view.core) as never;
      const name = (side as PCollectionView<unknown>)?.core?.name;
      const subject = name === undefined ? "The argument of sideInput" : `Side input "${name}"`;
      const message = `${subject} is not declared on this ParDo. Pass it to withSideInputs.`;
      throw unrecoverable(viewError("side-input-undeclared", message));
    },
  };

  const unreadable = isGlobal ? [...views.values()].find((view) => !view.isGlobal) : undefined;
  return (givenRecord, givenCtx, givenOut) => {
    if (unreadable) throw needsWindow(unreadable);
    record = givenRecord;
    ctx = givenCtx as ProcessFunction.Context;
    out = givenOut;
    return processElement(context);
  };
}

function noEarlier(time: number, elementTime: number): number {
  if (time >= elementTime) return time;
  throw beamError(
    "beam-timestamp-skew",
    `outputWithTimestamp was given ${describeTime(time)}, which is before the element's ` +
      `${describeTime(elementTime)}, so the watermark may have passed it. Assign timestamps at ` +
      `the source, or with assignTimestampsAndWatermarks before fromDataStream.`,
  );
}

function needsWindow({ core }: PCollectionView<unknown>): Error {
  const message =
    `Side input "${core.name}" is in windows, but the main input is in the global window, which ` +
    `picks none of them. Put the main input in windows, or the side in the global window.`;
  return unrecoverable(viewError("side-input-needs-time", message));
}
