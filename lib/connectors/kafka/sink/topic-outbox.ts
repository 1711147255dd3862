import type { Cluster } from "../cluster/cluster";
import { codeOf } from "../cluster/errors";
import { BatchBuilder } from "../format/batch-builder";
import { partitionForKey } from "../format/partitioner";
import type { KafkaMessage } from "../record";
import type { TopicPartition } from "../topic-partition";

export interface OpenBatch extends TopicPartition {
  readonly builder: BatchBuilder;
}

/** A quarter of what brokers accept by default. A single record may be larger. */
const BATCH_BYTES = 256 << 10;

/** The messages that wait for one topic, in batches for each partition. */
export class TopicOutbox {
  private readonly queues = new Map<number, BatchBuilder[]>();
  /** Where messages without a key go, until the next send. */
  private spreadTo: number;

  private constructor(
    readonly topic: string,
    private partitionCount: number,
    private readonly maxMessageBytes: number,
  ) {
    this.spreadTo = Math.floor(Math.random() * partitionCount);
  }

  static async open(cluster: Cluster, topic: string): Promise<TopicOutbox> {
    const action = `write to the topic "${topic}"`;
    const { leaders } = await cluster.retry(action, () => cluster.routes.topic(topic, true));
    return new TopicOutbox(topic, leaders.length, await maxMessageBytes(cluster, topic, action));
  }

  /** Returns the size of the message, or throws and adds nothing. */
  add(message: KafkaMessage, timestamp: number): number {
    const size = BatchBuilder.contentSize(message);
    if (BatchBuilder.sizeOfSingle(size) > this.maxMessageBytes) {
      throw new RangeError(
        `The message takes ${BatchBuilder.sizeOfSingle(size)} bytes, but the topic "${this.topic}" accepts ${this.maxMessageBytes}. Raise its max.message.bytes.`,
      );
    }
    const queue = this.queueFor(message);
    const batchBytes = Math.min(BATCH_BYTES, this.maxMessageBytes);
    if (!queue.at(-1)?.add(message, size, timestamp, batchBytes)) {
      const builder = new BatchBuilder();
      builder.add(message, size, timestamp, batchBytes);
      queue.push(builder);
    }
    return size;
  }

  /** Removes the oldest batch of each partition. */
  takeRound(): OpenBatch[] {
    const round: OpenBatch[] = [];
    if (this.queues.has(this.spreadTo)) this.spreadTo = (this.spreadTo + 1) % this.partitionCount;
    for (const [partition, queue] of this.queues) {
      round.push({ topic: this.topic, partition, builder: queue.shift()! });
      if (queue.length === 0) this.queues.delete(partition);
    }
    return round;
  }

  /** Partitions may be added to a topic at any time. */
  notePartitionCount(count: number): void {
    this.partitionCount = Math.max(this.partitionCount, count);
  }

  hasPartition(partition: number): boolean {
    return partition < this.partitionCount;
  }

  private queueFor({ key, partition }: KafkaMessage): BatchBuilder[] {
    if (partition !== undefined && !this.hasPartition(partition)) {
      throw new RangeError(
        `The message is for partition ${partition}, but those of the topic "${this.topic}" are 0 to ${this.partitionCount - 1}.`,
      );
    }
    partition ??=
      key === undefined
        ? this.spreadTo
        : partitionForKey(typeof key === "string" ? Buffer.from(key) : key, this.partitionCount);
    let queue = this.queues.get(partition);
    if (!queue) this.queues.set(partition, (queue = []));
    return queue;
  }
}

/** `Infinity` if we may not read the topic's settings, which leaves the check to the broker. */
async function maxMessageBytes(cluster: Cluster, topic: string, action: string): Promise<number> {
  const { describeConfigsV4, ConfigResourceTypes } = cluster.client;
  const resource = {
    resourceType: ConfigResourceTypes.TOPIC,
    resourceName: topic,
    configurationKeys: ["max.message.bytes"],
  };
  try {
    const { results } = await cluster.retry(action, () =>
      cluster.routes.askAny(describeConfigsV4.api, [resource], false, false),
    );
    return Number(results[0].configs[0]?.value ?? Infinity);
  } catch (error) {
    if (codeOf(error) === "TOPIC_AUTHORIZATION_FAILED") return Infinity;
    throw error;
  }
}
