import type { OperatorCounts } from "../runtime/reporting/job-client";
import type { CheckpointStatus, CompletedCheckpoint } from "../runtime/reporting/job-status";

const KEPT = 20;

/** By operator id. */
export type Counts = ReadonlyMap<string, OperatorCounts>;

/** What a job knows of the checkpoints that it has taken in this process. */
export class History {
  /** The counts at the last completed checkpoint. */
  latestCounts: Counts | undefined = undefined;
  private completed = 0;
  private failed = 0;
  private readonly recent: CompletedCheckpoint[] = [];
  /** A checkpoint whose writing failed may be on disk all the same. */
  private readonly countsByCut = new Map<string, Counts>();

  begin(cut: string, counts: Counts): void {
    this.countsByCut.set(cut, counts);
  }

  complete(cut: string, checkpoint: CompletedCheckpoint): void {
    this.completed++;
    if (this.recent.push(checkpoint) > KEPT) this.recent.shift();
    this.latestCounts = this.countsByCut.get(cut);
    for (const other of this.countsByCut.keys()) if (other !== cut) this.countsByCut.delete(other);
  }

  fail(): void {
    this.failed++;
  }

  countsAt(cut: string | undefined): Counts | undefined {
    return cut === undefined ? undefined : this.countsByCut.get(cut);
  }

  status(): CheckpointStatus {
    return { completed: this.completed, failed: this.failed, recent: [...this.recent] };
  }
}

export function sumOfCounts(all: readonly Counts[]): Counts {
  const sums = new Map<string, OperatorCounts>();
  for (const [id, counts] of all.flatMap((each) => [...each]))
    sums.set(id, add(sums.get(id), counts));
  return sums;
}

/** Adds numbers, and objects field by field. Of two names, the first stays. */
function add<T>(a: T | undefined, b: T): T {
  if (typeof a === "number") return (a + (b as number)) as T;
  if (typeof a !== "object") return a ?? b;
  const sums = new Map<string, unknown>(Object.entries(a!));
  for (const [name, value] of Object.entries(b ?? {})) sums.set(name, add(sums.get(name), value));
  return Object.fromEntries(sums) as T;
}
