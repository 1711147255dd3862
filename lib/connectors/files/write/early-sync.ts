import { join } from "node:path";
import { syncPath } from "../../../storage/durable-files";
import type { Part } from "./part-file";

const STEP_BYTES = 2 * 2 ** 20;

/** Syncs files in the background as they grow, so that a checkpoint has little left to wait for. */
export class EarlySync {
  private last: Part | undefined;
  private latest: Promise<void> | undefined;
  private isFree = true;

  constructor(private readonly directory: string) {}

  grew(part: Part): void {
    const syncedBytes = part.name === this.last?.name ? this.last.bytes : 0;
    if (!this.isFree || part.bytes - syncedBytes < STEP_BYTES) return;
    this.isFree = false;
    this.last = part;
    // On a descriptor of its own, since the file may be closed meanwhile.
    this.latest = syncPath(join(this.directory, part.name));
    this.latest.then(
      () => (this.isFree = true),
      () => {}, // Kept for `finish`.
    );
  }

  /** Rejects if a sync has failed: the system may report that once, and let the next one pass. */
  async finish(): Promise<void> {
    await this.latest;
  }
}
