import { ValueStateDescriptor } from "../state/descriptors";
import type { AggregateFunction } from "../state/fold";
import { checkFunction } from "../util/arguments";
import { synchronous } from "../util/promises";
import { TimeWindow, type Window } from "../windows/window";
import { checkFires, groupingAssigner, windowsFact, withPanes } from "./core-windows";
import { asItIs, inWindow, valueInWindow } from "./in-window";
import { checkKV, KV } from "./kv";
import { checkCollection, transform, type PCollection, type PTransform } from "./pcollection";
import { afterGrouping } from "./strategy";
import { Gapped } from "./window-fns";

/**
 * How the elements of each key and window become one.
 * @internal
 */
export interface Grouping<Acc> {
  keyOf(element: unknown): unknown;
  readonly fold: Required<AggregateFunction<unknown, Acc, unknown>>;
  output(key: unknown, result: unknown): unknown;
  /** Whether only a window's first pane gives a result. Sessions have no state to tell that by. */
  readonly firstPaneOnly?: boolean;
}

const hasFired = new ValueStateDescriptor<true>("hasFired");

/**
 * The keyed window operator behind `GroupByKey`, `Combine` and `CoGroupByKey`.
 * @internal
 */
export function group<Acc, O>(
  input: PCollection<unknown>,
  grouping: Grouping<Acc>,
): PCollection<O> {
  checkFires(input);
  const { scope, stream, strategy } = input;
  const { keyOf, fold, output } = grouping;
  const elementOf = input.isGlobal ? asItIs : valueInWindow;
  const firesOnce = grouping.firstPaneOnly && !(strategy.windows instanceof Gapped);
  const windows = stream
    .keyBy((record) => boxed(keyOf(elementOf(record))))
    .window(groupingAssigner(strategy));
  const results = withPanes(windows, strategy).aggregate<Acc, unknown, unknown>(
    { ...fold, add: (record, accumulator) => fold.add(elementOf(record), accumulator) },
    (key, ctx, [result], out) => {
      if (firesOnce) {
        const state = ctx.windowState().getState(hasFired);
        if (state.value()) return;
        state.update(true);
      }
      out.collect(recordFor(output(Array.isArray(key) ? key[0] : key, result), ctx.window()));
    },
  );
  results.node.facts = [windowsFact(strategy)];
  return input.derive(scope.named(results), afterGrouping(strategy));
}

/** Beam takes `null` as a key, which the core refuses unless it is wrapped. */
function boxed(key: unknown): string | number | [unknown] {
  return typeof key === "string" || (typeof key === "number" && !Number.isNaN(key)) ? key : [key];
}

function recordFor(value: unknown, window: Window): unknown {
  if (!(window instanceof TimeWindow)) return value;
  return inWindow(value, window.maxTimestamp(), window.start, window.end);
}

/**
 * Collects whatever `pick` takes from each element.
 * @internal
 */
export function listing(pick: (element: unknown) => unknown): Grouping<unknown[]>["fold"] {
  return {
    createAccumulator: () => [],
    add(element, list) {
      list.push(pick(element));
      return list;
    },
    merge(list, other) {
      for (const item of other) list.push(item);
      return list;
    },
    getResult: (list) => list,
  };
}

/** Gathers the values of each key and window. The result is stamped with the window's last millisecond. */
export const GroupByKey = {
  /** Makes the transform, which is applied to a collection of `[key, value]` pairs. */
  create: <K, V>(): PTransform<PCollection<KV<K, V>>, PCollection<KV<K, readonly V[]>>> =>
    transform("GroupByKey", (input) =>
      group(checkCollection("GroupByKey", input), {
        keyOf: (element) => checkKV(element)[0],
        fold: listing((element) => (element as KV<K, V>)[1]),
        output: KV.of,
      }),
    ),
};

function distinct<T>(keyOf: (element: T) => unknown): PTransform<PCollection<T>, PCollection<T>> {
  return transform("Distinct", (input) =>
    group<unknown[], T>(checkCollection("Distinct", input), {
      keyOf: (element) => synchronous(keyOf(element as T)),
      fold: {
        createAccumulator: () => [],
        add: (element, first) => (first.length > 0 ? first : [element]),
        merge: (first, other) => (first.length > 0 ? first : other),
        getResult: ([first]) => first,
      },
      output: (_key, first) => first,
      firstPaneOnly: true,
    }),
  );
}

/** Keeps one of each window's equal elements. It is stamped with the window's last millisecond. */
export const Distinct = {
  /** Elements are compared by value, as keys are. */
  create: <T>(): PTransform<PCollection<T>, PCollection<T>> => distinct<T>(asItIs),

  /** Elements count as equal if the function's results are. The first of them is kept. */
  withRepresentativeValueFn: <T>(
    fn: (element: T) => unknown,
  ): PTransform<PCollection<T>, PCollection<T>> =>
    distinct(checkFunction("The argument of withRepresentativeValueFn", fn)),
};
