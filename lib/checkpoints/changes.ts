import type { Fact, Verdict } from "../graph/facts";
import type { PlannedNode } from "../graph/plan";
import type { Warnings } from "../runtime/reporting/warnings";
import { hasEntries, type Entry, type Section } from "../state/snapshot/section";
import type { SavedOperator } from "./checkpoint";
import { factsOf } from "./description";
import { refusal } from "./errors";

/** How many entries are looked at where the contents must tell. */
const SAMPLE_SIZE = 1000;

/** A way in which an operator differs from the one whose state it is given. */
export interface Change extends Verdict {
  /** Of the operator. */
  readonly id: string;
  readonly name: string;
  readonly fact: string;
  readonly saved: string;
  readonly now: string;
}

export function changesOf(node: PlannedNode, saved: SavedOperator): Change[] {
  return factsOf(node).flatMap((fact) => {
    const recorded = saved.facts?.[fact.name];
    if (recorded === fact.value) return [];
    const sections = saved.sections.filter(
      (section) => (fact.sections?.includes(section.name) ?? true) && holdsState(section),
    );
    if (sections.length === 0) return [];
    const before = recorded ?? inferred(fact, sections);
    const verdict = before === undefined ? undefined : fact.judge(before);
    if (!verdict) return [];
    const { id, name } = node;
    return { id, name, fact: fact.name, saved: before!, now: fact.value, ...verdict };
  });
}

function inferred(fact: Fact, sections: readonly Section[]): string | undefined {
  return fact.infer?.(sampleOf(sections).map(({ value }) => JSON.parse(value!) as unknown));
}

/** Whether dropping the section would lose something. */
export function holdsState(section: Section): boolean {
  return section.scope !== "local" && hasEntries(section);
}

/** The first entries of each section. */
export function sampleOf(sections: readonly Section[]): Entry[] {
  return sections.flatMap(({ entries }) => {
    const sample: Entry[] = [];
    for (const entry of entries) if (sample.push(entry) === SAMPLE_SIZE) break;
    return sample;
  });
}

export function describeChange({ name, id, saved, now, effect }: Change): string {
  return `"${name}" with uid "${id}" was saved with ${saved}, and now has ${now}. ${effect}`;
}

export function changeRefusal(source: string, refused: readonly Change[]): Error {
  return refusal(
    `Cannot restore ${source}: ${refused.map(describeChange).join(" ")} Undo the change. Or, to ` +
      `drop that state, pass allowNonRestoredState: true, or --allow-non-restored-state to the command.`,
  );
}

export function warnOfChange(warnings: Warnings, change: Change): void {
  const message =
    `${describeChange(change)} To avoid that, run the old job until it has emitted what it ` +
    `holds, as stopWithSavepoint(true, ...) does, and change it then.`;
  warnings.give(
    { code: "operator-changed", operator: change.name, message },
    { loss: true, subject: change.fact },
  );
}
