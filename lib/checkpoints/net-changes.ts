import { idFieldOf, inSlices } from "./lines";

/**
 * The effect of many lines, with each id set once at most. An entry keeps its place when it changes,
 * and goes to the end if it was removed in between.
 */
export class NetChanges {
  private readonly removed = new Set<string>();
  private readonly lines = new Map<string, string>();

  add(lines: readonly string[]): void {
    for (const line of lines) {
      const id = idFieldOf(line);
      if (id.length < line.length) {
        this.lines.set(id, line);
      } else {
        this.removed.add(id);
        this.lines.delete(id);
      }
    }
  }

  slices(): Iterable<string[]> {
    return inSlices(this.removed, this.lines.values());
  }

  /** The base is streamed, so the memory needed follows the changes alone. */
  *appliedTo(base: Iterable<readonly string[]>): Generator<string[]> {
    const unplaced = new Map(this.lines);
    for (const slice of base) {
      const kept: string[] = [];
      for (const line of slice) {
        const id = idFieldOf(line);
        if (this.removed.has(id)) continue;
        kept.push(unplaced.get(id) ?? line);
        unplaced.delete(id);
      }
      yield kept;
    }
    yield* inSlices(unplaced.values());
  }
}
