import { firstFrom, nextAfter, nodesOf, type Tree } from "../../util/collections/time-tree";
import { describe } from "../../util/describe";
import type { TypeRegistry } from "../../values/type-registry";
import { SessionWindows } from "../../windows/assigners/sessions";
import type { TimeWindow, Window } from "../../windows/window";
import { MergingWindowAssigner, type WindowAssigner } from "../../windows/window-assigner";
import type { Pane } from "./pane";

/** Panes that are to become one window. */
export interface Merge {
  readonly panes: readonly Pane[];
  readonly window: Window;
}

/** Says what a new record's window does to a key's panes. The record goes into the last merge. */
export type MergeFinder = (tree: Tree<Pane>, window: Window) => Merge[];

/** `undefined` for an assigner whose windows do not merge. */
export function mergeFinderFor(
  assigner: WindowAssigner<unknown, Window>,
  types: TypeRegistry,
): MergeFinder | undefined {
  if (assigner instanceof SessionWindows) {
    return (tree, window) => [mergeNeighbours(assigner, tree, window as TimeWindow)];
  }
  if (assigner instanceof MergingWindowAssigner)
    return (tree, window) => ask(assigner, tree, window, types);
  return undefined;
}

/** Sessions do not overlap, so the tree's order by end is also their order by start. */
function mergeNeighbours(
  sessions: SessionWindows<unknown>,
  tree: Tree<Pane>,
  added: TimeWindow,
): Merge {
  const panes: Pane[] = [];
  let window = added;
  for (let pane = firstFrom(tree, added.start - 1); pane; pane = nextAfter(tree, pane)) {
    const session = pane.window as TimeWindow;
    if (session.start > added.end) break;
    if (!sessions.belongTogether(session, added)) continue;
    panes.push(pane);
    window = window.cover(session);
  }
  return { panes, window };
}

function ask(
  assigner: MergingWindowAssigner<unknown, Window>,
  tree: Tree<Pane>,
  added: Window,
  types: TypeRegistry,
): Merge[] {
  const existing = nodesOf(tree);
  const twin = existing.find((pane) => pane.holds(added, types));
  const own = twin?.window ?? added;
  const panesByWindow = new Map(existing.map((pane) => [pane.window, pane]));
  const paneOf = (window: Window): Pane | [] => {
    const pane = panesByWindow.get(window);
    if (pane || window === own) return pane ?? [];
    throw new TypeError(
      `mergeWindows asked to merge ${describe(window)}, which is not among the windows that it ` +
        `was given. Pass on those very objects.`,
    );
  };

  const others: Merge[] = [];
  let ownMerge: Merge = { panes: twin ? [twin] : [], window: own };
  assigner.mergeWindows([...new Set([...panesByWindow.keys(), own])], {
    merge(toBeMerged, window) {
      const merge = { panes: toBeMerged.flatMap(paneOf), window };
      if (toBeMerged.includes(own)) ownMerge = merge;
      else others.push(merge);
    },
  });
  return [...others, ownMerge];
}
