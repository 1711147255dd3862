// How the state of parallel subtasks is put together and dealt out. `Scope` gives the rules.

import type { Plan, PlannedNode } from "../graph/plan";
import { splitEntryId } from "../state/snapshot/pieces";
import type { Entry, JobSnapshot, Section } from "../state/snapshot/section";
import { Codec } from "../values/codec/codec";
import { KEY_GROUPS, keyGroupOf } from "../values/keys/key-groups";
import type { SavedOperator } from "./checkpoint";
import { commonPart } from "./local-sections";

/** The snapshot that one subtask would have taken, had it held the state of all. */
export function combineSnapshots(snapshots: readonly JobSnapshot[], codec: Codec): JobSnapshot {
  const byOperator = new Map<string, (readonly Section[])[]>();
  for (const [id, sections] of snapshots.flatMap((snapshot) => [...snapshot]))
    byOperator.set(id, [...(byOperator.get(id) ?? []), sections]);
  return new Map(
    Array.from(byOperator, ([id, subtasks]) => [id, combineSections(subtasks, codec)]),
  );
}

function combineSections(
  subtasks: readonly (readonly Section[])[],
  codec: Codec,
): readonly Section[] {
  if (subtasks.length === 1) return subtasks[0];
  const names = new Set(subtasks.flat().map(({ name }) => name));
  return [...names].flatMap((name) => {
    const sections = subtasks.map((own) => own.find((section) => section.name === name));
    const present = sections.filter((section) => section !== undefined);
    const [first] = present;
    if (first.scope === "local") return commonPart(present, codec) ?? [];
    if (first.scope === "shared") return [first];
    // One subtask's whole section would replace the entries of all the others.
    if (present.some(({ complete }) => complete !== first.complete))
      throw new Error(`Some subtasks saved all of "${name}", and others only its changes.`);
    return withEntries(first, function* () {
      for (const [subtask, section] of sections.entries()) {
        // Only keys are unique across subtasks. An id that is a number stays one.
        for (const entry of section?.entries ?? [])
          yield first.scope === "keyed" ? entry : { ...entry, id: `${entry.id}.${subtask}` };
      }
    });
  });
}

/** One of the parallel instances of an operator. */
export interface Instance {
  readonly subtask: number;
  readonly parallelism: number;
}

/**
 * What one thread or subtask takes of a checkpoint. `instanceOf` says which instance of an operator
 * it runs, if any. It is asked with `undefined` for a saved operator that the job no longer has.
 */
export function shareOf(
  operators: readonly SavedOperator[],
  { nodes, settings }: Plan,
  instanceOf: (node: PlannedNode | undefined) => Instance | undefined,
): SavedOperator[] {
  const codec = new Codec(settings.types);
  return operators.flatMap(({ parallelism = 1, ...saved }) => {
    const heir = instanceOf(nodes.find(({ id }) => id === saved.id));
    if (!heir) return [];
    if (parallelism === 1 && heir.parallelism === 1) return saved;
    const sections = saved.sections.flatMap(
      (section) => shareOfSection(section, parallelism, heir, codec) ?? [],
    );
    return { ...saved, sections };
  });
}

function shareOfSection(
  section: Section,
  owners: number,
  heir: Instance,
  codec: Codec,
): Section | undefined {
  const { name, scope, entries } = section;
  if (scope === "shared") return section;
  if (scope === "local") return commonPart([section], codec);
  if (scope === "keyed") {
    if (heir.parallelism === 1) return section;
    return withEntries(section, function* () {
      for (const entry of entries) {
        const keyGroup = keyGroupOfEntry(name, entry.id, codec);
        if (ownerOfGroup(keyGroup, heir.parallelism) === heir.subtask) yield { ...entry, keyGroup };
      }
    });
  }
  return withEntries(section, function* () {
    for (const { id, value } of entries) {
      const dot = owners > 1 ? id.lastIndexOf(".") : id.length;
      const owner = { subtask: Number(id.slice(dot + 1)), parallelism: owners };
      if (inherits(heir, owner, section, undefined)) yield { id: id.slice(0, dot), value };
    }
  });
}

function keyGroupOfEntry(section: string, id: string, codec: Codec): number {
  if (section === "waiting:keyed") return Number(id.slice(id.indexOf(":") + 1));
  return keyGroupOf(codec.decode(splitEntryId(id)[0]), KEY_GROUPS, codec.types);
}

function withEntries(section: Section, entries: () => Generator<Entry>): Section {
  return { ...section, entries: { [Symbol.iterator]: entries } };
}

/** Flink's rule, by which both records and keyed state are dealt out. */
export function ownerOfGroup(group: number, subtasks: number): number {
  return Math.floor((group * subtasks) / KEY_GROUPS);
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
