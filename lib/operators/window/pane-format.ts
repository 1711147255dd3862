import type { CellFormat, KeyId } from "../../state/backend";
import { RestoredValue } from "../../state/snapshot/restored-state";
import { loadState, saveState, type StateMeta } from "../../state/snapshot/stored-form";
import type { InternalTimerService, SavedTimer } from "../../state/timers/timer-service";
import { insert, nodesOf, type Tree } from "../../util/collections/time-tree";
import type { TypeRegistry } from "../../values/type-registry";
import { GlobalWindow, TimeWindow, type Window } from "../../windows/window";
import { Pane } from "./pane";

/** A time window is its start and end, the global window is `null`, and any other is itself. */
type SavedWindow = [start: number, end: number] | null | Window;

export interface SavedPane {
  window: SavedWindow;
  contents?: unknown;
  timers: SavedTimer[];
  states?: [name: string, meta: StateMeta, data: unknown][];
}

/** Stores a key's panes as a list. */
export function paneFormat(
  timers: InternalTimerService<Pane>,
  metas: ReadonlyMap<string, StateMeta>,
  types: TypeRegistry,
): CellFormat<Pane> {
  const savePane = (pane: Pane): SavedPane => {
    const saved: SavedPane = { window: saveWindow(pane.window), timers: timers.save(pane) };
    if (pane.contents !== undefined) saved.contents = pane.contents;
    for (const [name, held] of pane.states ?? []) {
      const { meta, stored } =
        held instanceof RestoredValue ? held : { meta: metas.get(name)!, stored: held };
      (saved.states ??= []).push([name, meta, saveState(meta.kind, stored)]);
    }
    return saved;
  };

  const loadPane = (saved: SavedPane, keyId: KeyId): Pane => {
    const pane = new Pane(keyId, loadWindow(saved.window));
    pane.contents = saved.contents;
    timers.load(pane, saved.timers);
    for (const [name, meta, data] of saved.states ?? [])
      (pane.states ??= new Map()).set(
        name,
        new RestoredValue(meta, loadState(meta.kind, data, types)),
      );
    return pane;
  };

  return {
    save: (tree) => nodesOf(tree).map(savePane),
    load(data, keyId) {
      let tree: Tree<Pane>;
      for (const saved of data as SavedPane[]) tree = insert(tree, loadPane(saved, keyId));
      return tree!;
    },
  };
}

function saveWindow(window: Window): SavedWindow {
  if (window.constructor === GlobalWindow) return null;
  if (window.constructor !== TimeWindow) return window;
  return [(window as TimeWindow).start, (window as TimeWindow).end];
}

function loadWindow(saved: SavedWindow): Window {
  if (saved === null) return GlobalWindow.get();
  return Array.isArray(saved) ? new TimeWindow(saved[0], saved[1]) : saved;
}
