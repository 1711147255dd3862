import type { OperatorStateRegistry } from "../../state/snapshot/operator-state-registry";
import type { Scope, Section, SnapshotMode } from "../../state/snapshot/section";

/** The sections that an operator was restored from. On a fresh start there are none. */
export type RestoredState = Pick<OperatorStateRegistry, "take" | "takeItems" | "codec">;

/**
 * Has sections of its own in an operator's snapshots. State that user functions declare is not
 * among them: the operator's state registry saves that.
 */
export interface Stateful {
  /** Called once, after the constructor, also on a fresh start. It must not emit. */
  initializeState?(restored: RestoredState): void;
  /** Called between records. */
  snapshotState?(snapshot: SnapshotWriter): void;
}

/** Collects the sections of one operator's snapshot. Values are encoded at once. */
export class SnapshotWriter {
  readonly sections: Section[] = [];

  constructor(
    private readonly registry: OperatorStateRegistry,
    readonly mode: SnapshotMode,
  ) {}

  /** Saves a list whole. */
  items(name: string, scope: Scope, items: Iterable<unknown>): void {
    this.add(this.registry.sectionOf(name, scope, items));
  }

  /** Saves a value for this instance alone, as a list of one. */
  local(name: string, value: unknown): void {
    this.items(name, "local", [value]);
  }

  encode(value: unknown): string {
    return this.registry.codec.encode(value);
  }

  add(section: Section): void {
    this.sections.push(section);
  }
}
