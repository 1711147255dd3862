import { ONE_KEY, withMainUpstream } from "../graph/graph";
import { boundednessOf } from "../graph/traits";
import { describeView, secondValueError, viewError } from "../graph/view-errors";
import type { Firing, Presentation, ViewKind, WindowGrid } from "../graph/view-spec";
import { ValueStateDescriptor } from "../state/descriptors";
import type { Fold } from "../state/fold";
import { badArgument } from "../util/arguments";
import { GlobalAssigner, GlobalWindows } from "../windows/assigners/global";
import { SlidingWindows } from "../windows/assigners/sliding";
import { purges, Trigger, type TriggerResult } from "../windows/trigger";
import { OnWatermark } from "../windows/triggers/end-of-window";
import type { Window } from "../windows/window";
import { DataStream } from "./streams";
import { aggregating } from "./user-functions";
import { AllWindowedStream } from "./windowed-stream";
import { Windowing } from "./windowing";

/** The stream that a view's readers take, and what they make of it. */
export interface Feed {
  readonly kind: ViewKind;
  readonly stream?: DataStream<unknown>;
}

/** Checks that an argument can be viewed, and returns the name of the operator that it comes from. */
export function streamNameOf(call: string, stream: object): string {
  if (!(stream instanceof DataStream || stream instanceof AllWindowedStream)) {
    const remedy = "For a view of each window, pass stream.windowAll(...), without keyBy.";
    throw badArgument(`The first argument of ${call}`, "a stream", stream, remedy);
  }
  const [{ from, tag }] = (stream instanceof DataStream ? stream : stream.windowing.inputs[0])
    .edges;
  return tag?.id ?? from.name ?? from.defaultName;
}

export function recordsFeed(name: string, stream: object, shape: Presentation["shape"]): Feed {
  if (stream instanceof AllWindowedStream) return windowedFeed(name, stream.windowing, { shape });
  return { kind: { name: "whole", shape }, stream: checkEnds(name, stream as DataStream<unknown>) };
}

/** The records are summed up in one place, so only the result travels to the readers. */
export function aggregateFeed(
  name: string,
  stream: object,
  fn: object,
  nothingHasResult: boolean,
): Feed {
  const fold = aggregating(fn);
  const ofNothing = nothingHasResult ? () => fold.result(fold.start()) : undefined;
  const presentation = { shape: "singleton", ofNothing } as const;
  if (stream instanceof AllWindowedStream)
    return windowedFeed(name, stream.windowing, presentation, { fn, fold });
  const { builder, edges } = stream as DataStream<unknown>;
  const whole = GlobalWindows.createWithEndOfStreamTrigger();
  const windows = new Windowing(builder, [{ edges, key: ONE_KEY }], whole);
  return windowedFeed(name, windows, presentation, { fn, fold });
}

export function changesFeed(name: string, stream: DataStream<unknown>, kind: ViewKind): Feed {
  if (stream instanceof DataStream) return { kind, stream };
  throw new TypeError(
    `${describeView(name)} follows a stream as it changes, so it takes no windows. Leave out ` +
      `windowAll(...), or pass the windows' results, as in windowAll(...).reduce(fn).`,
  );
}

/** Whether one of the stream's sources is known never to end. */
export function isEndless({ edges }: Pick<DataStream<unknown>, "edges">): boolean {
  // An operator ends with its main inputs, whatever its side inputs do.
  const upstream = withMainUpstream(edges.map(({ from }) => from));
  return upstream.some((node) => boundednessOf(node) === false);
}

function windowedFeed(
  name: string,
  rules: Windowing,
  presentation: Presentation,
  aggregate?: { fn: object; fold: Fold },
): Feed {
  const grid = gridOf(name, rules);
  const waitsForEnd = !grid && rules.trigger instanceof OnWatermark;
  if (waitsForEnd) checkEnds(name, rules.inputs[0]);
  const isSingleton = presentation.shape === "singleton" && !aggregate;
  const windows = Object.assign(new Windowing(rules.builder, rules.inputs, rules.assigner), rules);
  // An evictor may yet remove a second value, so then only the firing can tell.
  if (isSingleton && !rules.evictor) windows.trigger = new OneValueTrigger(name, rules.trigger);
  const stream = windows.declare<Firing>("View", aggregate ? [aggregate.fn] : [], aggregate?.fold, {
    process(_key, ctx, records, out) {
      if (isSingleton && records.length > 1)
        throw secondValueError(describeView(name, ctx.window()), records);
      out.collect([ctx.window().maxTimestamp(), records] satisfies Firing);
    },
    exposesContext: false,
  });
  const { allowedLatenessMs } = rules;
  return {
    kind: { name: "windowed", ...presentation, grid, allowedLatenessMs, waitsForEnd },
    stream: stream.name(`View(${name})`),
  };
}

function gridOf(name: string, { assigner, trigger }: Windowing): WindowGrid | undefined {
  if (assigner instanceof SlidingWindows && assigner.isEventTime()) return assigner;
  if (!(assigner instanceof GlobalAssigner)) {
    throw viewError(
      "side-input-unsupported-windows",
      `${describeView(name)} needs tumbling or sliding windows of event time, or the global ` +
        `window: among sessions and other windows, an instant picks no one window. Pass the ` +
        `windows' results to SideInput.latest or SideInput.table instead.`,
    );
  }
  if (trigger.constructor !== GlobalWindows.create().getDefaultTrigger().constructor)
    return undefined;
  throw viewError(
    "side-input-never-ready",
    `${describeView(name)} could never be ready: its global window has no trigger. Set one, or ` +
      `leave out windowAll(...) for a view of the whole stream.`,
  );
}

function checkEnds<S extends Pick<DataStream<unknown>, "edges">>(name: string, stream: S): S {
  if (!isEndless(stream)) return stream;
  throw viewError(
    "side-input-never-ready",
    `${describeView(name)} could never be ready: it waits for the end of a stream that has none. ` +
      `Put the stream in windows with windowAll(...), or use SideInput.latest or SideInput.table.`,
  );
}

type Context = Trigger.TriggerContext;

const held = new ValueStateDescriptor<readonly [unknown]>("distributary.singleton");

/** Follows another trigger, and fails as soon as a window of a singleton view gets a second value. */
class OneValueTrigger extends Trigger<unknown, Window> {
  constructor(
    private readonly viewName: string,
    private readonly nested: Trigger<unknown, Window>,
  ) {
    super();
  }

  onElement(element: unknown, timestamp: number, window: Window, ctx: Context): TriggerResult {
    const state = ctx.getPartitionedState(held);
    const first = state.value();
    if (first) throw secondValueError(describeView(this.viewName, window), [...first, element]);
    state.update([element]);
    return noting(this.nested.onElement(element, timestamp, window, ctx), ctx);
  }

  override onEventTime(time: number, window: Window, ctx: Context): TriggerResult {
    return noting(this.nested.onEventTime(time, window, ctx), ctx);
  }

  override onProcessingTime(time: number, window: Window, ctx: Context): TriggerResult {
    return noting(this.nested.onProcessingTime(time, window, ctx), ctx);
  }

  override clear(window: Window, ctx: Context): void {
    ctx.getPartitionedState(held).clear();
    this.nested.clear(window, ctx);
  }
}

function noting(result: TriggerResult, ctx: Context): TriggerResult {
  if (purges(result)) ctx.getPartitionedState(held).clear();
  return result;
}
