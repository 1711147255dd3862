import type { GraphNode } from "../graph/graph";
import { hasContext } from "../graph/traits";
import { describeView, viewError } from "../graph/view-errors";
import { dependsOnTime } from "../graph/view-spec";
import { badArgument } from "../util/arguments";
import { GlobalAssigner } from "../windows/assigners/global";
import type { JobBuilder } from "./job-builder";
import type { SideInput } from "./side-input";

/** Makes a view's stream a further input of the operator, which every parallel instance gets whole. */
export function declareView(builder: JobBuilder, node: GraphNode, view: SideInput<unknown>): void {
  if (view?.spec?.handle !== view || view === undefined) {
    const remedy = "Make one with SideInput.list(stream), for instance.";
    throw badArgument("An argument of withSideInputs", "a SideInput", view, remedy);
  }
  const { spec, stream } = view;
  checkCanRead(node, view);
  if (stream) builder.checkOwn("withSideInputs", stream.builder);
  if (node.views?.includes(spec)) return;
  (node.views ??= []).push(spec);
  if (stream)
    node.inputs.push({ edges: stream.edges, broadcast: true, readFirst: true, view: spec });
}

function checkCanRead(node: GraphNode, view: SideInput<unknown>): void {
  const operator = `"${node.name ?? node.defaultName}"`;
  if (!hasContext(node)) {
    throw new TypeError(
      `withSideInputs was called on operator ${operator}, whose function has no context to read ` +
        `a view with. Call it right after process(...) or mapAsync(...).`,
    );
  }
  const { spec } = node;
  if (spec.kind !== "window" || !(spec.assigner instanceof GlobalAssigner)) return;
  if (!dependsOnTime(view.spec)) return;
  throw viewError(
    "side-input-needs-time",
    `${describeView(view.name)} is read at the end of the reader's window, but the global window ` +
      `of operator ${operator} has none. Give it time windows, or use a view without event time.`,
  );
}
