import { edgesInto, upstreamOf, type PlannedNode } from "./plan";

/** Whether records from before an operator can go round it, and meet its output further down. */
export function canBeOvertaken(node: PlannedNode): boolean {
  const before = upstreamOf(edgesInto(node));
  const after = new Set([node]);
  for (const { outputs } of after) for (const { to } of outputs) after.add(to);
  const joining = [...after]
    .filter((other) => other !== node)
    .flatMap((other) => edgesInto(other))
    .filter(({ from }) => !after.has(from));
  return [...upstreamOf(joining)].some((other) => before.has(other));
}
