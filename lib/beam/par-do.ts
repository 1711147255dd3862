import { mainMethod, nameWith } from "../api/user-functions";
import { OutputTag } from "../functions/output-tag";
import type { Lifecycle } from "../functions/rich-function";
import { badArgument, checkInstance } from "../util/arguments";
import type { TimeWindow, Window } from "../windows/window";
import { unsupported } from "./errors";
import { timestampInWindow } from "./in-window";
import { checkCollection, PCollection, type PTransform } from "./pcollection";
import { handlerOf } from "./process-context";
import {
  checkTupleTag,
  PCollectionTuple,
  placesOf,
  TupleTagList,
  type AnyTupleTag,
  type TupleTag,
} from "./tuple-tag";
import { PCollectionView, View } from "./view";

/** What a `ParDo` does with each element, once for each of the element's windows. */
export abstract class DoFn<I, O> {
  /** Called before the first element, at each start of the job. */
  setup?(): void | Promise<void>;

  /** It must be synchronous, and use `c` only until it returns. */
  abstract processElement(c: DoFn.ProcessContext<I, O>): void;

  /** Called when the job stops, after a failure too. */
  teardown?(): void | Promise<void>;
}

/** The context that a `DoFn` is given. */
export declare namespace DoFn {
  /** The element in hand, and where its results go. They stay in the element's window. */
  interface ProcessContext<I, O> {
    /** The element that is being processed. */
    element(): I;
    /** `MIN_TIMESTAMP` for an element that has none. */
    timestamp(): number;
    /** The core's `TimeWindow`, or its `GlobalWindow`, which has no start and no end to read. */
    window<
      W extends Window = Window & Pick<TimeWindow, "start" | "end" | "getStart" | "getEnd">,
    >(): W;
    /** Emits to the main output. */
    output(value: O): void;
    /** Emits to an output that `withOutputTags` has declared. */
    output<X>(tag: TupleTag<X>, value: NoInfer<X>): void;
    /** The older name of `output(tag, value)`. */
    sideOutput<X>(tag: TupleTag<X>, value: NoInfer<X>): void;
    /** Emits with a timestamp that is no earlier than the element's. */
    outputWithTimestamp(value: O, timestamp: number): void;
    /** Emits to a declared output, with a timestamp that is no earlier than the element's. */
    outputWithTimestamp<X>(tag: TupleTag<X>, value: NoInfer<X>, timestamp: number): void;
    /** Reads a view that `withSideInputs` has declared, at the end of the element's window. */
    sideInput<V>(view: PCollectionView<V>): V;
    /** A collection that was itself declared as a side input reads as all of its elements. */
    sideInput<V>(collection: PCollection<V>): readonly V[];
  }
}

/** A view, or a collection, which then reads as all of its elements. */
// eslint-disable-next-line @typescript-eslint/no-explicit-any -- a collection of any type
export type Side = PCollectionView<unknown> | PCollection<any>;

/** A `DoFn`, an object with the same methods, or its `processElement` alone. */
export type DoFnLike<I, O> = DoFn<I, O> | DoFn<I, O>["processElement"];

/** A `ParDo` with one output. */
export interface SingleOutput<I, O> extends PTransform<PCollection<I>, PCollection<O>> {
  /** Declares the views that the function reads. Elements wait until all of them are ready. */
  withSideInputs(...views: Side[]): this;
  /** Declares the main output's tag and the further ones. The result is a `PCollectionTuple`. */
  withOutputTags(main: TupleTag<O>, others: TupleTagList): MultiOutput<I>;
}

/** A `ParDo` with several outputs. */
export interface MultiOutput<I> extends PTransform<PCollection<I>, PCollectionTuple> {
  /** Declares the views that the function reads. Elements wait until all of them are ready. */
  withSideInputs(...views: Side[]): this;
}

/** A `ParDo` that still lacks its function. */
export interface PartialParDo {
  /** Declares the views that the function reads. Elements wait until all of them are ready. */
  withSideInputs(...views: Side[]): this;
  /** Declares the main output's tag and the further ones. The result is a `PCollectionTuple`. */
  withOutputTags<O>(main: TupleTag<O>, others: TupleTagList): PartialMultiOutput<O>;
  /** Gives the function: a `DoFn`, or its `processElement` alone. */
  of<I, O>(fn: DoFnLike<I, O>): SingleOutput<I, O>;
}

/** A `ParDo` with several outputs that still lacks its function. */
export interface PartialMultiOutput<O> {
  /** Declares the views that the function reads. Elements wait until all of them are ready. */
  withSideInputs(...views: Side[]): this;
  /** Gives the function: a `DoFn`, or its `processElement` alone. */
  of<I>(fn: DoFnLike<I, O>): MultiOutput<I>;
}

interface Settings {
  readonly fn?: object;
  readonly sides: readonly Side[];
  /** The main one first. */
  readonly tags?: readonly AnyTupleTag[];
}

/** Each method gives a new one, so a `ParDo` can be the start of several. */
class Builder {
  constructor(private readonly settings: Settings) {}

  get label(): string {
    return nameWith("ParDo", [this.settings.fn ?? {}]);
  }

  of(fn: object): Builder {
    mainMethod("ParDo.of", fn, "processElement");
    const bundleMethod = ["startBundle", "finishBundle"].find((name) => name in fn);
    if (bundleMethod === undefined) return new Builder({ ...this.settings, fn });
    throw unsupported(
      `${bundleMethod}, since it has no bundles`,
      "Use setup and teardown, and write in batches with a sink of the core API.",
    );
  }

  withSideInputs(...views: Side[]): Builder {
    return new Builder({
      ...this.settings,
      sides: [...this.settings.sides, ...views.map(checkSide)],
    });
  }

  withOutputTags(main: AnyTupleTag, others: TupleTagList): Builder {
    const remedy = "Write TupleTagList.of(tag).and(another).";
    checkInstance("The second argument of withOutputTags", others, TupleTagList, remedy);
    return new Builder({ ...this.settings, tags: [checkTupleTag(main), ...others.tags] });
  }

  expand(input: PCollection<unknown>): PCollection<unknown> | PCollectionTuple {
    const { fn, sides, tags } = this.settings;
    const { scope, stream, isGlobal } = checkCollection("ParDo", input);
    const views = new Map(
      sides.map((side) => [side, side instanceof PCollection ? side.apply(View.asList()) : side]),
    );
    // The place stands in for a missing id, so that the job has the same shape at each start.
    const outputs = new Map(
      Array.from(placesOf("withOutputTags", tags ?? []), ([identity, place]) => [
        identity,
        place === 0 ? undefined : new OutputTag(tags![place].id ?? `#${place}`),
      ]),
    );
    const processElement = mainMethod("ParDo.of", fn, "processElement");
    const handlers = [handlerOf(processElement, { isGlobal, outputs, views })];
    const watermarkHoldOf = isGlobal ? undefined : timestampInWindow;
    const operator = scope
      .named(
        stream.transform("ParDo", { kind: "process", handlers, watermarkHoldOf }, lifecycleOf(fn!)),
      )
      .withSideInputs(...Array.from(views.values(), ({ core }) => core));
    if (tags === undefined) return input.derive(operator);
    const collections = Array.from(outputs, ([identity, tag]) => {
      return [identity, input.derive(tag ? operator.getSideOutput(tag) : operator)] as const;
    });
    return new PCollectionTuple(scope, new Map(collections));
  }
}

/** One for each function, so that the core notices an instance that is used twice. */
const lifecycles = new WeakMap<object, Lifecycle>();

function lifecycleOf(fn: Partial<DoFn<unknown, unknown>>): Lifecycle[] {
  if (fn.setup === undefined && fn.teardown === undefined) return [];
  if (!lifecycles.has(fn))
    lifecycles.set(fn, { open: () => fn.setup?.(), close: () => fn.teardown?.() });
  return [lifecycles.get(fn)!];
}

function checkSide(side: Side): Side {
  if (side instanceof PCollectionView || side instanceof PCollection) return side;
  const remedy = "Make one with collection.apply(View.asList()), for instance.";
  throw badArgument("An argument of withSideInputs", "a PCollectionView", side, remedy);
}

/**
 * Runs a function for each element, with side inputs and several outputs. `of` may come first or last.
 *
 * @example
 * ```ts
 * const words = Pipeline.create().apply(Create.of(["a", "river"]));
 * const short = new TupleTag<string>("short");
 * const long = new TupleTag<string>("long");
 * const outputs = words.apply(
 *   ParDo.of<string, string>((c) => {
 *     if (c.element().length < 3) c.output(c.element());
 *     else c.output(long, c.element());
 *   }).withOutputTags(short, TupleTagList.of(long)),
 * );
 * outputs.get(long).toDataStream().print();
 * ```
 */
export const ParDo = new Builder({ sides: [] }) as unknown as Omit<
  PartialParDo,
  "withSideInputs"
> & {
  /** Declares the views that the function reads with `c.sideInput`. */
  withSideInputs(...views: Side[]): PartialParDo;
};
