// A thread converts a restored keyed state to its descriptor's version and time to live when it first
// asks for it. Threads may therefore hold one state in two forms, of which a checkpoint can name one.

import { isDeepStrictEqual } from "node:util";
import type { Plan } from "../../graph/plan";
import { STATE_PREFIX } from "../../state/backend";
import type { JobSnapshot, Section } from "../../state/snapshot/section";
import { unrecoverable } from "../../util/unrecoverable";

/** Must see all snapshots of an attempt, since each may hold only changes. */
export class StateForms {
  /** By operator and section: the threads that have saved a value in it. */
  private readonly holders = new Map<string, Set<number>>();

  constructor(private readonly plan: Plan) {}

  /** Gives each state the form of the threads that hold values of it. Throws if those differ. */
  agreed(snapshots: readonly JobSnapshot[]): JobSnapshot[] {
    const forms = new Map<string, Section["meta"]>();
    for (const [thread, snapshot] of snapshots.entries()) {
      for (const [operator, sections] of snapshot) {
        for (const section of sections) {
          const id = idOf(operator, section);
          if (!isKeyedState(section) || !this.holdsValues(thread, id, section)) continue;
          const form = forms.get(id) ?? section.meta;
          if (!isDeepStrictEqual(form, section.meta)) throw this.refusal(operator, section, form);
          forms.set(id, form);
        }
      }
    }
    const inForm = (operator: string, sections: readonly Section[]): Section[] =>
      sections.map((each) => ({ ...each, meta: forms.get(idOf(operator, each)) ?? each.meta }));
    return snapshots.map(
      (snapshot) => new Map(Array.from(snapshot, ([id, sections]) => [id, inForm(id, sections)])),
    );
  }

  private holdsValues(thread: number, id: string, { entries }: Section): boolean {
    const holders = this.holders.get(id) ?? new Set();
    if (holders.has(thread)) return true;
    for (const { value } of entries) {
      if (value === undefined) continue;
      this.holders.set(id, holders.add(thread));
      return true;
    }
    return false;
  }

  private refusal(operator: string, { name, meta }: Section, other: Section["meta"]): Error {
    const node = this.plan.nodes.find(({ id }) => id === operator)!;
    const message =
      `Cannot save the state "${name.slice(STATE_PREFIX.length)}" of "${node.name}": one thread ` +
      `holds it as ${JSON.stringify(other)} and another as ${JSON.stringify(meta)}, since a thread ` +
      `converts restored state only when it first asks for it. Ask for the state in the ` +
      `function's open(), or run the job on one thread until it has used the state and saved it.`;
    return unrecoverable(new Error(message));
  }
}

const idOf = (operator: string, { name }: Section): string => JSON.stringify([operator, name]);

const isKeyedState = ({ name, scope }: Section): boolean =>
  scope === "keyed" && name.startsWith(STATE_PREFIX);
