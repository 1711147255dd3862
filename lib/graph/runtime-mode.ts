import type { GraphNode } from "./graph";
import type { RuntimeExecutionMode } from "./job-settings";
import { boundednessOf } from "./traits";

/** Settles `AUTOMATIC`, and refuses a batch job that would never end. */
export function resolveRuntimeMode(
  mode: RuntimeExecutionMode,
  nodes: readonly GraphNode[],
): "STREAMING" | "BATCH" {
  if (mode === "AUTOMATIC")
    return nodes.every((node) => boundednessOf(node) === true) ? "BATCH" : "STREAMING";
  const endless = nodes.find((node) => boundednessOf(node) === false);
  if (mode === "STREAMING" || !endless) return mode;
  throw new Error(
    `The job is in BATCH mode, but its source "${endless.name ?? endless.defaultName}" never ends. ` +
      `Use STREAMING mode, or a bounded source.`,
  );
}
