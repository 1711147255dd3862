// A key's type is known only when a record comes, so this check runs beside a restored job until it
// has an answer. One key of the saved type settles that nothing has changed. One key of another type
// does not settle the opposite, since a job may well use `id ?? "none"`.

import type { Task } from "../runtime/task";
import type { Section } from "../state/snapshot/section";
import { sampleOf } from "./changes";
import { leavesOfJson, typeOfJson } from "./json-types";

/** The sections whose ids are keys. */
const BY_KEY = /^(state:|(timers|reduced|windows|left|right|unsorted|matches|waiting)$)/;
/** So many different keys of another type, in so many records with none of the saved type, are a change. */
const ENOUGH_KEYS = 3;
const ENOUGH_RECORDS = 100;

/** Some of the keys that have state, as tagged JSON. */
export function savedKeysOf(sections: readonly Section[]): unknown[] {
  const keyed = sections.filter(({ name, scope }) => scope === "keyed" && BY_KEY.test(name));
  return sampleOf(keyed).flatMap(({ id }) => {
    try {
      return [JSON.parse(id) as unknown];
    } catch {
      // The entry is a part of a key's state.
      return [];
    }
  });
}

export function typesOfKeys(keys: readonly unknown[]): string[] {
  return [...new Set(keys.map(typeOfJson))];
}

/** Warns if an operator's keys are no longer of the type that its state was saved under. */
export class KeyTypeCheck {
  private readonly savedType: string;
  private readonly savedLeaves: ReadonlySet<string>;
  /** The types of the keys that have come, by their encoded form. */
  private readonly strangers = new Map<string, string>();
  private records = 0;

  /** Checks nothing if the saved keys have several types already. */
  static start(task: Task, sections: readonly Section[]): KeyTypeCheck | undefined {
    const keys = task.context.keyedState ? savedKeysOf(sections) : [];
    return typesOfKeys(keys).length === 1 ? new KeyTypeCheck(task, keys) : undefined;
  }

  private constructor(
    private readonly task: Task,
    savedKeys: readonly unknown[],
  ) {
    this.savedType = typeOfJson(savedKeys[0]);
    this.savedLeaves = new Set(savedKeys.flatMap(leavesOfJson));
    for (const [input, { key: select }] of task.node.inputs.entries()) {
      if (!select) continue;
      task.context.keySelectors[input] = (value) => {
        const key = select(value);
        this.see(key);
        return key;
      };
    }
  }

  /** No more keys will come, so those that have must decide. */
  conclude(): void {
    const [type] = this.strangers.values();
    this.stop();
    if (type === undefined) return;
    const message =
      `The saved state has keys of the type ${this.savedType}, but records now have keys of the ` +
      `type ${type}. They do not find that state, and start from nothing beside it. Have keyBy ` +
      `return the old type, or give the operator a new uid and drop the old state.`;
    this.task.host.warn("key-type-changed", message, { loss: true });
  }

  private see(key: unknown): void {
    const text = this.encode(key);
    if (text === undefined) return;
    this.records++;
    if (!this.strangers.has(text)) this.seeNew(key, text);
    if (this.strangers.size >= ENOUGH_KEYS && this.records >= ENOUGH_RECORDS) this.conclude();
  }

  private seeNew(key: unknown, text: string): void {
    const json: unknown = JSON.parse(text);
    const type = typeOfJson(json);
    if (type === this.savedType || this.task.context.keyedState!.inspect(key).length > 0)
      return this.stop();
    this.strangers.set(text, type);
    // As 42 and "42", or "ann" and ["ann", "north"].
    const isOldKeyInNewForm =
      type.split(" ")[0] !== this.savedType.split(" ")[0] &&
      leavesOfJson(json).some((leaf) => this.savedLeaves.has(leaf));
    if (isOldKeyInNewForm) this.conclude();
  }

  /** `undefined` for a key that is reported elsewhere, as invalid or as one that cannot be stored. */
  private encode(key: unknown): string | undefined {
    if (key === undefined || key === null || Number.isNaN(key)) return undefined;
    try {
      return this.task.context.stateRegistry.codec.encode(key);
    } catch {
      return undefined;
    }
  }

  private stop(): void {
    const { node, context } = this.task;
    this.strangers.clear();
    for (const [input, { key }] of node.inputs.entries()) context.keySelectors[input] = key;
  }
}
