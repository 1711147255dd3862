import type { ViewHandle } from "../../functions/context";
import { describeView, viewError } from "../../graph/view-errors";
import type { ViewSpec } from "../../graph/view-spec";
import { requireTimestamp, type Timestamp } from "../../time/timestamps";
import { undeclaredView, type OperatorContext, type ViewReader } from "../core/operator-context";
import { LatestView, TableView } from "./current-views";
import { RefreshedView } from "./refreshed-view";
import { VersionedView } from "./versioned-view";
import type { View, ViewSetting } from "./view";
import { WholeView } from "./whole-view";
import { WindowedView } from "./windowed-view";

/** The views of one operator. */
export class Views implements ViewReader {
  readonly all: readonly View[];
  readonly refreshed: readonly RefreshedView[];

  constructor(
    context: OperatorContext,
    specs: readonly ViewSpec[],
    readonly recheck: () => void,
  ) {
    this.all = specs.map((spec, index) =>
      createView({
        spec,
        context,
        onProgress: recheck,
        section: `view:${index}:${spec.kind.name}`,
      }),
    );
    this.refreshed = this.all.filter((view) => view instanceof RefreshedView);
  }

  read<V>(handle: ViewHandle<V>, timestamp: Timestamp): V {
    const view = this.viewOf(handle);
    const instant = view.dependsOnTime ? (timestamp ?? missingInstant(view)) : 0;
    if (view.isReady(instant)) return view.read(instant) as V;
    // The buffer lets a call reach a view that is not ready only after its timeout.
    if (view.fallback) return view.fallback.value as V;
    throw timeoutError(view, instant);
  }

  viewOf(handle: ViewHandle<unknown>): View {
    const { all } = this;
    for (let index = 0; index < all.length; index++)
      if (all[index].spec.handle === handle) return all[index];
    throw undeclaredView(handle);
  }
}

function missingInstant(view: View): number {
  return requireTimestamp(`${describeView(view.name)}, which is read by event time,`, undefined);
}

export function timeoutError(view: View, instant: number): Error {
  const { timeoutMs } = view.spec;
  const problem = timeoutMs === undefined ? "is not ready" : `was not ready within ${timeoutMs} ms`;
  return viewError(
    "side-input-timeout",
    `${view.describe(instant)} ${problem}, and has no default. Check that its stream goes on, or ` +
      `keep such records with sideOutputErrors(tag).`,
  );
}

function createView(setting: ViewSetting): View {
  const { kind } = setting.spec;
  switch (kind.name) {
    case "whole":
      return new WholeView(setting, kind);
    case "windowed":
      return new WindowedView(setting, kind);
    case "latest":
      return new LatestView(setting);
    case "table":
      return kind.byEventTime ? new VersionedView(setting) : new TableView(setting);
    case "refreshed":
      return new RefreshedView(setting, kind);
  }
}
