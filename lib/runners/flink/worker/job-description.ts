import type { SavedOperator } from "../../../checkpoints/checkpoint";
import { describeNode } from "../../../checkpoints/description";
import { checkFormatVersion, FORMAT_VERSION } from "../../../checkpoints/manifest";
import type { PlannedNode } from "../../../graph/plan";
import type { Section } from "../../../state/snapshot/section";

// Flink keeps no manifest of ours, so a stage describes its operators in a section of its own.

/**
 * The id under which that section is saved. Release 0.1.0 finds no operator for it, and refuses the
 * savepoint with these words in its message.
 */
export const DESCRIPTION_ID = "(saved by a later release)";

interface Description {
  readonly version: number;
  readonly operators: readonly Omit<SavedOperator, "sections">[];
}

export function descriptionSection(nodes: readonly PlannedNode[]): Section {
  const description: Description = { version: FORMAT_VERSION, operators: nodes.map(describeNode) };
  const entries = [{ id: "0", value: JSON.stringify(description) }];
  return { name: "description", scope: "shared", complete: true, entries };
}

/** An operator that the snapshot does not describe is taken to be of the kind that it has now. */
export function savedOperators(
  snapshot: ReadonlyMap<string, readonly Section[]>,
  nodes: readonly PlannedNode[],
): SavedOperator[] {
  const [entry] = snapshot.get(DESCRIPTION_ID)?.[0].entries ?? [];
  const description = entry && (JSON.parse(entry.value!) as Description);
  if (description) checkFormatVersion("The savepoint", description.version);
  return [...snapshot]
    .filter(([id]) => id !== DESCRIPTION_ID)
    .map(([id, sections]) => {
      const kind = nodes.find((node) => node.id === id)?.declared.spec.kind ?? "";
      const described = description?.operators.find((operator) => operator.id === id);
      return { id, name: id, kind, ...described, sections };
    });
}
