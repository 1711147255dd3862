import { messageOf } from "../../../util/describe";
import type { SourceContext } from "../../source";
import { Cluster } from "../cluster/cluster";
import type { ConnectionSettings } from "../connection";
import { commitOffsets, type PartitionOffset } from "./offsets";

/** A job that stops waits for its last commit until that is this old. */
const GRACE_MS = 5_000;

/**
 * Commits offsets to a group in the background, so that a slow coordinator holds nothing up. It has
 * connections of its own, since the last commit must outlive those of the source.
 */
export class OffsetCommitter {
  private readonly lifetime = new AbortController();
  private cluster: Cluster | undefined;
  /** Newer offsets replace those that have not been sent. */
  private next: readonly PartitionOffset[] | undefined;
  private running: Promise<void> | undefined;
  private startedAt = 0;

  constructor(
    private readonly connection: ConnectionSettings,
    private readonly group: string,
    private readonly context: SourceContext,
  ) {
    context.signal.addEventListener("abort", () => void this.close(), { once: true });
  }

  commit(offsets: readonly PartitionOffset[]): void {
    this.next = offsets;
    this.running ??= this.run().catch((error: unknown) => this.context.fail(error));
  }

  async close(): Promise<void> {
    const leftMs = Math.max(0, this.startedAt + GRACE_MS - performance.now());
    const deadline = setTimeout(() => this.lifetime.abort(), leftMs);
    await this.running;
    clearTimeout(deadline);
    this.lifetime.abort();
  }

  private async run(): Promise<void> {
    const { signal } = this.lifetime;
    for (let offsets; (offsets = this.next);) {
      this.next = undefined;
      this.startedAt = performance.now();
      try {
        this.cluster ??= await Cluster.connect(this.connection, signal);
        await commitOffsets(this.cluster, this.group, offsets);
      } catch (error) {
        const reason = signal.aborted
          ? `The job stopped before the group "${this.group}" had taken its last offsets.`
          : messageOf(error);
        const message = `${reason} No record is affected, but the group's lag is out of date. No other consumer may be active in it.`;
        const { context } = this;
        if (context.warnUntilClosed)
          context.warnUntilClosed("kafka-offsets-not-committed", message);
        else context.warn("kafka-offsets-not-committed", message);
      }
    }
    this.running = undefined;
  }
}
