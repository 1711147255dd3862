import type { Split, SplitProgress } from "../../connectors/source";
import type { SavedTracker } from "../../time/watermark-tracker";
import { badArgument } from "../../util/arguments";
import { keyGroupOf } from "../../values/keys/key-groups";

/** What a checkpoint holds of a split. */
interface SavedSplit {
  readonly id: string;
  position: unknown;
  finished: boolean;
  time?: SavedTracker | undefined;
}

export interface SplitState extends SavedSplit, SplitProgress {
  position: unknown;
  finished: boolean;
  size?: number | undefined;
  progress?: number | undefined;
  caughtUp?: boolean | undefined;
}

/** The splits that one instance of a source knows, in the order in which it met them. */
export class SplitStates {
  readonly splits = new Map<string, SplitState>();

  constructor(
    private readonly instance: { readonly subtask: number; readonly parallelism: number },
  ) {}

  /** Every instance is given all the splits, and keeps its own. */
  restore(saved: readonly SavedSplit[]): void {
    for (const split of saved) if (this.owns(split.id)) this.splits.set(split.id, split);
  }

  save(): SavedSplit[] {
    return Array.from(this.splits.values(), ({ id, position, finished, time }) => ({
      id,
      position,
      finished,
      ...(time && !finished && { time }),
    }));
  }

  /** Takes in a listing, and returns the splits that are new. */
  update(listed: readonly Split[]): SplitState[] {
    if (!Array.isArray(listed) || !listed.every((split) => typeof split?.id === "string")) {
      throw badArgument("What listSplits returns", "an array of { id, start }", listed);
    }
    const ids = new Set(listed.map(({ id }) => id));
    for (const { id, finished } of this.splits.values())
      if (finished && !ids.has(id)) this.splits.delete(id);

    const added: SplitState[] = [];
    for (const { id, start, size, caughtUp } of listed as readonly Split[]) {
      if (!this.owns(id)) continue;
      const known = this.splits.get(id);
      const split = Object.assign(known ?? { id, position: start, finished: false }, {
        size,
        caughtUp,
      });
      this.splits.set(id, split);
      if (!known) added.push(split);
    }
    return added;
  }

  /** The share that is read, if every split has a size. */
  progress(): number | undefined {
    let read = 0;
    let total = 0;
    for (const { size, progress = 0, finished } of this.splits.values()) {
      if (size === undefined) return undefined;
      read += finished ? size : Math.min(progress, size);
      total += size;
    }
    return total === 0 ? undefined : read / total;
  }

  /** Splits that are numbered, as partitions are, go round in turn. */
  private owns(id: string): boolean {
    const { subtask, parallelism } = this.instance;
    if (parallelism === 1) return true;
    const [, before, number, after] = /^(.*?)(\d{1,9})(\D*)$/s.exec(id) ?? ["", id, "0", ""];
    return (keyGroupOf(before + after, parallelism) + Number(number)) % parallelism === subtask;
  }
}
