import type { Entry, Section } from "../state/snapshot/section";
import { findSection, mapSections, type Checkpoint, type CheckpointStore } from "./checkpoint";

interface HeldSection extends Omit<Section, "entries"> {
  readonly entries: Map<string, Entry>;
}

/** Keeps the latest checkpoint on the heap, encoded, for restarts in this process. */
export class MemoryStore implements CheckpointStore {
  private latest: Checkpoint<HeldSection> | undefined = undefined;

  async load(): Promise<Checkpoint | undefined> {
    return (
      this.latest &&
      mapSections(this.latest, (section) => ({
        ...section,
        entries: [...section.entries.values()],
      }))
    );
  }

  /** It does not wait for anything, so no failure can find it half done. */
  async save(checkpoint: Checkpoint): Promise<number> {
    let size = 0;
    const hold = (section: Section, operatorId: string): HeldSection => {
      const earlier = section.complete
        ? undefined
        : findSection(this.latest, operatorId, section.name);
      const entries = earlier?.entries ?? new Map<string, Entry>();
      for (const entry of section.entries) {
        if (entry.value === undefined) entries.delete(entry.id);
        else entries.set(entry.id, entry);
        size += entry.id.length + (entry.value?.length ?? 0);
      }
      return { ...section, complete: true, entries };
    };
    const operators = checkpoint.operators.map((operator) => ({
      ...operator,
      sections: operator.sections.map((section) => hold(section, operator.id)),
    }));
    this.latest = { ...checkpoint, operators };
    return size;
  }

  async compact(): Promise<void> {}

  async close(): Promise<void> {
    this.latest = undefined;
  }
}
