import type { CellFormat, KeyId } from "../../state/backend";
import { canBeCut } from "../../state/snapshot/pieces";
import { RestoredValue } from "../../state/snapshot/restored-state";
import { loadState, saveState, type StateMeta } from "../../state/snapshot/stored-form";
import {
  PROCESSING_TIME,
  type InternalTimerService,
  type SavedTimer,
} from "../../state/timers/timer-service";
import { insert, nodesOf, type Tree } from "../../util/collections/time-tree";
import type { TypeRegistry } from "../../values/type-registry";
import { GlobalWindow, TimeWindow, type Window } from "../../windows/window";
import { Pane } from "./pane";
import { triggerStateName } from "./pane-states";

/** A time window is its start and end, the global window is `null`, and any other is itself. */
type SavedWindow = [start: number, end: number] | null | Window;

export interface SavedPane {
  window: SavedWindow;
  contents?: unknown;
  /** Left out where it equals `impliedUnfired`. */
  unfired?: number;
  timers: SavedTimer[];
  states?: [name: string, meta: StateMeta, data: unknown][];
}

/** Goes on with the contents of the pane before it. */
interface MoreRecords {
  more: unknown[];
}

const RECORDS_PER_PART = 16;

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
    if (pane.unfired !== impliedUnfired(saved)) saved.unfired = pane.unfired;
    return saved;
  };

  const loadPane = (saved: SavedPane, keyId: KeyId): Pane => {
    const pane = new Pane(keyId, loadWindow(saved.window), types);
    pane.contents = saved.contents;
    pane.unfired = saved.unfired ?? impliedUnfired(saved);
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
    divide: (panes) => (panes as SavedPane[]).flatMap(divided),
    load(data, keyId) {
      let tree: Tree<Pane>;
      let last: Pane;
      for (const saved of data as (SavedPane | MoreRecords)[]) {
        if ("more" in saved) (last!.contents as unknown[]).push(...saved.more);
        else tree = insert(tree, (last = loadPane(saved, keyId)));
      }
      return tree!;
    },
  };
}

function divided(saved: SavedPane): (SavedPane | MoreRecords)[] {
  const { contents } = saved;
  if (!canBeCut(contents) || contents.length <= RECORDS_PER_PART) return [saved];
  const part = (from: number): unknown[] => contents.slice(from, from + RECORDS_PER_PART);
  const parts: (SavedPane | MoreRecords)[] = [{ ...saved, contents: part(0) }];
  for (let from = RECORDS_PER_PART; from < contents.length; from += RECORDS_PER_PART)
    parts.push({ more: part(from) });
  return parts;
}

/** All that release 0.1.0 tells: a count trigger's count, or that something waits for the clock. */
function impliedUnfired({ contents, timers, states }: SavedPane): number {
  if (contents === undefined) return 0;
  const count = states?.find(([name]) => name === triggerStateName("count"))?.[2];
  if (typeof count === "number") return count;
  return timers.some(([domain]) => domain === PROCESSING_TIME) ? 1 : 0;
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
