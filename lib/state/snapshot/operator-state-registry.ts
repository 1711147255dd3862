import type { Codec } from "../../values/codec/codec";
import type { Scope, Section, SnapshotMode } from "./section";

/** One operator's state: the sections that it was restored from, and how to save new ones. */
export class OperatorStateRegistry {
  readonly isRestored: boolean;
  /** Reads each list state as it is now, by the name of its section. */
  readonly lists = new Map<string, () => Iterable<unknown>>();
  private readonly untaken: Map<string, Section>;
  private readonly savers: ((mode: SnapshotMode) => Section[])[] = [];
  private readonly preparers: ((checkpointId: number) => void)[] = [];

  constructor(
    readonly codec: Codec,
    restored: readonly Section[] | undefined,
  ) {
    this.isRestored = restored !== undefined;
    this.untaken = new Map(restored?.map((section) => [section.name, section]));
  }

  /** The restored sections that nothing has taken. */
  leftOver(): Section[] {
    return [...this.untaken.values()];
  }

  /** Reads what may still be taken after opening, before the files that hold it are removed. */
  loadLeftOver(): void {
    for (const [name, section] of this.untaken)
      if (section.scope !== "keyed")
        this.untaken.set(name, { ...section, entries: [...section.entries] });
  }

  take(name: string): Section | undefined {
    const section = this.untaken.get(name);
    this.untaken.delete(name);
    return section;
  }

  takeItems<T>(name: string): T[] {
    return Array.from(
      this.take(name)?.entries ?? [],
      ({ value }) => this.codec.decode(value!) as T,
    );
  }

  /** Lets state be brought up to date, before any of it is saved. */
  beforeSave(prepare: (checkpointId: number) => void): void {
    this.preparers.push(prepare);
  }

  onSave(saver: (mode: SnapshotMode) => Section[]): void {
    this.savers.push(saver);
  }

  /** Has a list saved whole in each snapshot, and returns the restored one. */
  keepItems<T>(name: string, scope: Scope, items: () => Iterable<T>): T[] {
    this.onSave(() => [this.sectionOf(name, scope, items())]);
    return this.takeItems(name);
  }

  /** Has a value saved for this instance alone, and returns the restored one. */
  keepLocal<T>(name: string, value: () => T): T | undefined {
    return this.keepItems(name, "local", () => [value()])[0];
  }

  sectionOf(name: string, scope: Scope, items: Iterable<unknown>): Section {
    const entries = Array.from(items, (item, index) => ({
      id: String(index),
      value: this.codec.encode(item),
    }));
    return { name, scope, complete: true, entries };
  }

  save(mode: SnapshotMode, checkpointId: number): Section[] {
    for (const prepare of this.preparers) prepare(checkpointId);
    return this.savers.flatMap((saver) => saver(mode));
  }
}
