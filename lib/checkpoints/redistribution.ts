import type { PlannedNode } from "../graph/plan";
import type { Entry, JobSnapshot, Section } from "../state/snapshot/section";

// How the state of parallel subtasks is put together and dealt out. `Scope` gives the rules.

/** The snapshot that one subtask would have taken, had it held the state of all. */
export function combineSnapshots(snapshots: readonly JobSnapshot[]): JobSnapshot {
  const byOperator = new Map<string, (readonly Section[])[]>();
  for (const [id, sections] of snapshots.flatMap((snapshot) => [...snapshot]))
    byOperator.set(id, [...(byOperator.get(id) ?? []), sections]);
  return new Map(Array.from(byOperator, ([id, subtasks]) => [id, combineSections(subtasks)]));
}

function combineSections(subtasks: readonly (readonly Section[])[]): readonly Section[] {
  if (subtasks.length === 1) return subtasks[0];
  const names = new Set(subtasks.flat().map(({ name }) => name));
  return [...names].flatMap((name) => {
    const sections = subtasks.map((own) => own.find((section) => section.name === name));
    const first = sections.find((section) => section !== undefined)!;
    if (first.scope === "local") return [];
    if (first.scope === "shared") return [first];
    function* entries(): Generator<Entry> {
      for (const [subtask, section] of sections.entries()) {
        // Only keys are unique across subtasks. An id that is a number stays one.
        for (const entry of section?.entries ?? [])
          yield first.scope === "keyed" ? entry : { ...entry, id: `${entry.id}.${subtask}` };
      }
    }
    // One subtask's whole section would replace the entries of all the others.
    if (sections.some((section) => section && section.complete !== first.complete))
      throw new Error(`Some subtasks saved all of "${name}", and others only its changes.`);
    return [{ ...first, entries: { [Symbol.iterator]: entries } }];
  });
}

/** One of the parallel instances of an operator. */
export interface Instance {
  readonly subtask: number;
  readonly parallelism: number;
}

/**
 * Whether `heir` gets the entries that `owner` saved in a section. Keyed entries are dealt out by
 * key group instead. `head` is the operator's node, if it is the first of its stage.
 */
export function inherits(
  heir: Instance,
  owner: Instance,
  { name, scope }: Pick<Section, "name" | "scope">,
  head: PlannedNode | undefined,
): boolean {
  if (scope === "split") return owner.subtask % heir.parallelism === heir.subtask;
  if (scope !== "local") return true;
  if (owner.parallelism === heir.parallelism) return owner.subtask === heir.subtask;
  // All subtasks of a keyed operator have one watermark, unless records are waiting for a view.
  const isCommon = head?.inputs[0]?.key !== undefined && head.declared.views === undefined;
  return owner.subtask === 0 && name === "watermark" && isCommon;
}
