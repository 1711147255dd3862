import { longLivedBytes } from "../../util/heap-use";

/** Shares of the heap's limit. */
const [FIRST_LEVEL, HIGHEST_LEVEL, STEP] = [0.6, 0.8, 0.1];

/** Says when the heap is so full that the cache may hold more than its estimate. Garbage sets it off too. */
export class HeapAlarm {
  private level = FIRST_LEVEL;
  /** The least use since it last went off. */
  private lowest = 0;

  constructor(private readonly limit: number) {}

  /** True once for each step by which the heap grows above the level. */
  goesOff(): boolean {
    const used = longLivedBytes() / this.limit;
    this.lowest = Math.min(this.lowest, used);
    if (used < Math.max(this.level, this.lowest + STEP)) return false;
    this.lowest = used;
    return true;
  }

  /** The estimate was right, so this much use is normal for the job. */
  wasFalse(): void {
    this.level = Math.min(this.level + STEP, HIGHEST_LEVEL);
  }
}
