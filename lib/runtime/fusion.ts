import { isGenerationRefusal, warmUpAt } from "../util/warm-up";

/** By then the copiers have settled on their code, and a job that ends sooner would gain nothing. */
const FUSE_AFTER_RECORDS = 2000;

/** Makes each edge's source unlike any other's. */
let serial = 0;

/**
 * Gives each edge of a busy dataflow code of its own.
 *
 * V8 learns the targets of calls for each place in the source. All edges share one method, and so do
 * all maps, so there it sees many targets and can inline none. A fused edge is one function, made of
 * the fragments that `inlineRecord` gives, in which each call has one target. A user's function is
 * called just as before: only the engine's code around it is repeated.
 *
 * An operator's `Outputs` are fused in the same way, for the watermarks that leave it.
 *
 * All edges change at once, so that no new code ever sees the old as a second target.
 */
export class Fusion {
  /** At which record of any one edge. */
  readonly startsAt = warmUpAt(FUSE_AFTER_RECORDS);
  private readonly edges: { fuse(serial: number): void }[] = [];

  add(edge: Fusion["edges"][number]): void {
    this.edges.push(edge);
  }

  start(): void {
    try {
      for (const edge of this.edges.splice(0)) edge.fuse(serial++);
    } catch (error) {
      if (!isGenerationRefusal(error)) throw error;
    }
  }
}
