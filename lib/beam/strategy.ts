import { beamError } from "./errors";
import { GlobalWindows, type WindowFn } from "./window-fns";

/** How a collection is windowed, which decides what groupings and views make of it. */
export interface Strategy {
  readonly windows: WindowFn;
  /** Sessions merge at the first grouping only. */
  readonly hasMerged: boolean;
  /** A pane fires each time this many elements have come. By default the watermark fires it. */
  readonly paneSize: number | undefined;
  readonly allowedLatenessMs: number;
  /** Whether a pane also holds the elements of the panes before it. `undefined` if not said. */
  readonly accumulates: boolean | undefined;
}

export const UNWINDOWED: Strategy = {
  windows: GlobalWindows.create(),
  hasMerged: false,
  paneSize: undefined,
  allowedLatenessMs: 0,
  accumulates: undefined,
};

/** What comes out of a grouping: each pane fires the next grouping's at once. */
export function afterGrouping(strategy: Strategy): Strategy {
  return { ...strategy, hasMerged: true, paneSize: strategy.paneSize && 1 };
}

/** The strategy of collections that are put together. */
export function commonStrategy(name: string, strategies: readonly Strategy[]): Strategy {
  const [first, ...others] = strategies;
  const different = others.find((other) => describeStrategy(other) !== describeStrategy(first));
  if (different === undefined) return first;
  throw beamError(
    "beam-incompatible-windows",
    `"${name}" needs collections with the same windows and trigger, but one has ` +
      `${describeStrategy(first)} and another ${describeStrategy(different)}. Apply the same ` +
      `Window.into(...) to each.`,
  );
}

function describeStrategy({ windows, paneSize }: Strategy): string {
  return `${windows.description}${paneSize ? `, fired at every ${paneSize} element(s)` : ""}`;
}
