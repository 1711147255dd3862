// Turns the recorded cases into pipelines, and their results into rows as README.md describes them.
import { MAX_TIMESTAMP, MIN_TIMESTAMP, TimeWindow } from "distributary";
import {
  AfterPane,
  CoGroupByKey,
  Combine,
  Count,
  Create,
  FixedWindows,
  GlobalWindows,
  GroupByKey,
  KeyedPCollectionTuple,
  MapElements,
  Max,
  Mean,
  Min,
  ParDo,
  Repeatedly,
  Sessions,
  SlidingWindows,
  Sum,
  TupleTag,
  View,
  Window,
} from "distributary/beam";

const statistics = { sum: Sum, count: Count, min: Min, max: Max, mean: Mean };

const windowFns = {
  global: () => GlobalWindows.create(),
  fixed: ({ size, offset }) => FixedWindows.of(size).withOffset(offset),
  sliding: ({ size, period, offset }) => SlidingWindows.of(size).every(period).withOffset(offset),
  sessions: ({ gap }) => Sessions.withGapDuration(gap),
};

function combineGlobally({ fn, withoutDefaults }) {
  const combine = Combine.globally(statistics[fn].combineFn());
  return withoutDefaults ? combine.withoutDefaults() : combine;
}

const ascending = (values) => [...values].sort((a, b) => a - b);
const byKey = (entries) => [...entries].sort(([a], [b]) => (a < b ? -1 : 1));
const written = (number) => (Number.isFinite(number) ? number : String(number));

/** For each type of view: its transform, and how a row shows its value. */
const views = {
  singleton: [
    (view) =>
      "default" in view ? View.asSingleton().withDefaultValue(view.default) : View.asSingleton(),
    written,
  ],
  list: [View.asList, ascending],
  iterable: [View.asIterable, ascending],
  map: [View.asMap, byKey],
  multimap: [View.asMultimap, (map) => byKey(map).map(([key, values]) => [key, ascending(values)])],
  combine: [(view) => combineGlobally(view).asSingletonView(), written],
};

function input(pipeline, { windows, elements }) {
  return pipeline
    .apply(Create.timestamped(elements.map(({ value, ts }) => ({ value, timestamp: ts }))))
    .apply(Window.into(windowFns[windows.type](windows)));
}

/** `sides` pairs each collection with the description of its view. */
function rows(main, sides = undefined) {
  const declared = (sides ?? []).map(([collection, view]) => {
    const [transform, show] = views[view.type];
    return { view: collection.apply(transform(view)), show };
  });
  const times = { [MAX_TIMESTAMP]: "endOfGlobalWindow", [MIN_TIMESTAMP]: "minTimestamp" };
  const toRow = ParDo.of((c) => {
    const window = c.window();
    c.output({
      value: c.element(),
      ts: times[c.timestamp()] ?? c.timestamp(),
      window: window instanceof TimeWindow ? [window.start, window.end] : "global",
      ...(sides && { sides: declared.map(({ view, show }) => show(c.sideInput(view))) }),
    });
  });
  return main.apply(toRow.withSideInputs(...declared.map(({ view }) => view)));
}

export function sideInputRows(pipeline, { main, sides }) {
  const elements = input(pipeline, main);
  return rows(
    main.combine
      ? elements.apply(combineGlobally({ fn: main.combine, withoutDefaults: true }))
      : elements,
    sides.map((side) => [input(pipeline, side), side.view]),
  );
}

export function latestRows(main, sideElements, { side }) {
  const triggered = Window.into(GlobalWindows.create()).triggering(
    Repeatedly.forever(AfterPane.elementCountAtLeast(1)),
  );
  const panes =
    side.mode === "accumulating"
      ? triggered.accumulatingFiredPanes()
      : triggered.discardingFiredPanes();
  return rows(main, [[sideElements.apply(panes), side.view]]);
}

const mapValues = (show) => MapElements.via(([key, value]) => [key, show(value)]);

const operations = {
  groupByKey: ([pairs]) => pairs.apply(GroupByKey.create()).apply(mapValues(ascending)),
  combinePerKey: ([pairs], { fn }) =>
    pairs.apply(statistics[fn].perKey()).apply(mapValues(written)),
  combineGlobally: ([numbers], how) =>
    numbers.apply(combineGlobally(how)).apply(MapElements.via(written)),
  coGroupByKey([first, ...others]) {
    const tags = [first, ...others].map(() => new TupleTag());
    return others
      .reduce(
        (tuple, other, index) => tuple.and(tags[index + 1], other),
        KeyedPCollectionTuple.of(tags[0], first),
      )
      .apply(CoGroupByKey.create())
      .apply(mapValues((result) => tags.map((tag) => ascending(result.getAll(tag)))));
  },
};

export function combineRows(pipeline, recorded) {
  const inputs = recorded.inputs.map((each) => input(pipeline, each));
  return rows(operations[recorded.op](inputs, recorded));
}
