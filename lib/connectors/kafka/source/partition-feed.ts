import { Queue } from "../../../util/collections/queue";
import type { Cluster } from "../cluster/cluster";
import type { FetchResult } from "../cluster/fetch";
import { isSameTopic, NO_TOPIC_ID } from "../cluster/routes";
import type { Address } from "../connection";
import { type EpochStart, splitBatches } from "../format/fetched-batches";
import { partitionName, type TopicPartition } from "../topic-partition";
import type { PartitionPosition } from "./discovery";
import { topicReplaced, validatePosition } from "./epochs";
import type { Fetcher } from "./fetcher";

/** What the partitions of one source share. */
export interface Supply {
  readonly cluster: Cluster;
  fetcherFor(broker: Address): Fetcher;
  /** How many bytes one partition may fetch at a time, and hold before it stops fetching. */
  bytesPerPartition(): number;
}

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
  private topicId: string;
  /** Where the records of each leader begin, as far as we have fetched. */
  private readonly epochs: EpochStart[] = [];
  /** The epoch of the last leader whose log was found to lead up to `nextOffset`. */
  private validatedEpoch = -1;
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
    this.topicId = start.topicId;
    if (start.epoch !== undefined) this.epochs.push({ epoch: start.epoch, offset: -1 });
    void this.refill();
  }

  /** Whether it has stopped asking the broker, which leaves `stableOffset` to grow old. */
  get isPaused(): boolean {
    return !this.fetching;
  }

  /** For any offset from the start up to `nextOffset`. */
  positionAt(offset: number): PartitionPosition {
    const { end } = this.start;
    const epoch = this.epochs.findLast((start) => start.offset < offset)?.epoch;
    return {
      topicId: this.topicId,
      offset,
      ...(epoch !== undefined && { epoch }),
      ...(end !== undefined && { end }),
    };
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
        const result = await this.supply.cluster.retry(action, () => this.fetch());
        if (result) this.store(result);
        else this.inTouch = false;
      } catch (error) {
        this.failure = { error };
      }
      this.onChange();
    }
    this.fetching = false;
  }

  private async fetch(): Promise<FetchResult | undefined> {
    const { cluster } = this.supply;
    try {
      const { id } = await cluster.routes.topic(this.origin.topic);
      if (!isSameTopic(id, this.topicId)) throw topicReplaced();
      if (id !== NO_TOPIC_ID) this.topicId = id;
      const leader = await cluster.routes.leader(this.origin);
      // The fetch names the epoch too, so a broker refuses it if there has been another election.
      if (leader.epoch !== this.validatedEpoch) {
        this.loseTouch();
        await validatePosition(cluster, this.origin, this.positionAt(this.nextOffset), leader);
        this.validatedEpoch = leader.epoch;
      }
      return await this.supply.fetcherFor(leader.broker).fetch({
        ...this.origin,
        topicId: id,
        leaderEpoch: leader.epoch,
        offset: this.nextOffset,
        maxBytes: this.supply.bytesPerPartition(),
        urgent: !this.inTouch,
        servedAt: this.servedAt,
        onOverdue: this.loseTouch,
      });
    } catch (error) {
      this.loseTouch();
      throw error;
    }
  }

  private readonly loseTouch = (): void => {
    this.inTouch = false;
    this.onChange();
  };

  private store(result: FetchResult): void {
    const { committed, nextOffset, epochs } = splitBatches(result, this.nextOffset);
    // A position that came without an epoch takes that of the first leader to accept it.
    if (this.epochs.length === 0 && this.validatedEpoch >= 0) {
      this.epochs.push({ epoch: this.validatedEpoch, offset: -1 });
    }
    for (const start of epochs)
      if (start.epoch !== this.epochs.at(-1)?.epoch) this.epochs.push(start);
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
