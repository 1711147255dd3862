import { Queue } from "../../../util/collections/queue";
import type { Cluster } from "../cluster/cluster";
import { KafkaError } from "../cluster/errors";
import type { FetchResult } from "../cluster/fetch";
import type { Address } from "../connection";
import { splitBatches } from "../format/fetched-batches";
import { partitionName, type TopicPartition } from "../topic-partition";
import type { PartitionPosition } from "./discovery";
import type { Fetcher } from "./fetcher";

/** What the partitions of one source share. */
export interface Supply {
  readonly cluster: Cluster;
  fetcherFor(broker: Address): Fetcher;
  /** How many bytes one partition may fetch at a time, and hold before it stops fetching. */
  bytesPerPartition(): number;
}

/** The code of the error that says that a topic was deleted and created again. */
export const TOPIC_REPLACED = "TOPIC_REPLACED";

/** Buffers a few of a partition's committed record batches, and fetches more as they are read. */
export class PartitionFeed {
  /** The offset after the buffered batches. */
  nextOffset: number;
  /** Where committed data ended when the broker last said. */
  stableOffset = Infinity;
  /** Whether that offset is current. It is not before the first answer, or in an outage. */
  inTouch = false;
  /** Why fetching has stopped for good. */
  failure: { error: unknown } | undefined;

  private readonly buffered = new Queue<Buffer>();
  private bufferedBytes = 0;
  private servedAt = 0;
  private fetching = false;
  private stopped = false;

  constructor(
    private readonly supply: Supply,
    private readonly origin: TopicPartition,
    private readonly start: PartitionPosition,
    private readonly onChange: () => void,
  ) {
    this.nextOffset = start.offset;
    void this.refill();
  }

  take(): Buffer | undefined {
    const batch = this.buffered.shift();
    if (batch) this.bufferedBytes -= batch.length;
    if (!this.fetching && this.wantsMore()) void this.refill();
    return batch;
  }

  stop(): void {
    this.stopped = true;
  }

  private wantsMore(): boolean {
    if (this.stopped || this.failure || this.nextOffset >= (this.start.end ?? Infinity))
      return false;
    return this.bufferedBytes < this.supply.bytesPerPartition();
  }

  private async refill(): Promise<void> {
    this.fetching = true;
    const action = `read ${partitionName(this.origin)}`;
    while (this.wantsMore()) {
      try {
        this.store(await this.supply.cluster.retry(action, () => this.fetch()));
      } catch (error) {
        this.failure = { error };
      }
      this.onChange();
    }
    this.fetching = false;
  }

  private async fetch(): Promise<FetchResult> {
    const { routes } = this.supply.cluster;
    const { topicId } = this.start;
    try {
      if ((await routes.topic(this.origin.topic)).id !== topicId) {
        throw new KafkaError("The topic was replaced.", {
          code: TOPIC_REPLACED,
          recoverable: false,
        });
      }
      const { broker, epoch } = await routes.leader(this.origin);
      return await this.supply.fetcherFor(broker).fetch({
        topicId,
        partition: this.origin.partition,
        leaderEpoch: epoch,
        offset: this.nextOffset,
        maxBytes: this.supply.bytesPerPartition(),
        urgent: !this.inTouch,
        servedAt: this.servedAt,
      });
    } catch (error) {
      this.inTouch = false;
      this.onChange();
      throw error;
    }
  }

  private store(result: FetchResult): void {
    const { committed, nextOffset } = splitBatches(result, this.nextOffset);
    if (nextOffset > this.nextOffset) this.servedAt = performance.now();
    for (const batch of committed) {
      this.buffered.push(batch);
      this.bufferedBytes += batch.length;
    }
    this.nextOffset = nextOffset;
    this.stableOffset = result.lastStableOffset;
    this.inTouch = true;
  }
}
