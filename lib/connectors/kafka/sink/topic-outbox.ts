import type { Cluster } from "../cluster/cluster";
import { codeOf, UNSUPPORTED } from "../cluster/errors";
import { isSameTopic, type Topic } from "../cluster/routes";
import { BatchBuilder } from "../format/batch-builder";
import type { Codec } from "../format/layout";
import { partitionForKey } from "../format/partitioner";
import type { KafkaMessage } from "../record";
import type { TopicPartition } from "../topic-partition";

export interface OpenBatch extends TopicPartition {
  readonly builder: BatchBuilder;
  /** A broker has refused a batch of this size, measured before compression. */
  readonly onTooLarge: (bytes: number) => void;
}

/** A quarter of what brokers accept by default. A single record may be larger. */
const BATCH_BYTES = 256 << 10;

const ANYONE = { producerId: -1n, producerEpoch: -1 };

/** The messages that wait for one topic, in batches for each partition. */
export class TopicOutbox {
  private readonly queues = new Map<number, BatchBuilder[]>();
  /** Where messages without a key go, until the next send. */
  private spreadTo: number;
  private batchBytes: number;
  readonly topic: string;
  private id: string;
  private partitionCount: number;

  private constructor(
    private readonly cluster: Cluster,
    private readonly codec: Codec,
    { name, id, leaders }: Topic,
    private readonly maxMessageBytes: number,
  ) {
    this.topic = name;
    this.id = id;
    this.partitionCount = leaders.length;
    this.spreadTo = Math.floor(Math.random() * leaders.length);
    this.batchBytes = Math.min(BATCH_BYTES, maxMessageBytes);
  }

  static async open(cluster: Cluster, codec: Codec, name: string): Promise<TopicOutbox> {
    const action = `write to the topic "${name}"`;
    const topic = await cluster.retry(action, () => cluster.routes.topic(name, true));
    return new TopicOutbox(cluster, codec, topic, await maxMessageBytes(cluster, name, action));
  }

  /** Returns the size of the message, or throws and adds nothing. */
  add(message: KafkaMessage, timestamp: number): number {
    const size = BatchBuilder.contentSize(message);
    if (BatchBuilder.sizeOfSingle(size) > this.maxMessageBytes) this.checkCompressed(message, size);
    const queue = this.queueFor(message);
    const { batchBytes } = this;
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
    const onTooLarge = (bytes: number) =>
      void (this.batchBytes = Math.min(this.batchBytes, bytes / 2));
    if (this.queues.has(this.spreadTo)) this.spreadTo = (this.spreadTo + 1) % this.partitionCount;
    for (const [partition, queue] of this.queues) {
      round.push({ topic: this.topic, partition, builder: queue.shift()!, onTooLarge });
      if (queue.length === 0) this.queues.delete(partition);
    }
    return round;
  }

  /** Takes in a new look-up, which may show more partitions. Returns whether the topic was replaced. */
  update({ id, leaders }: Topic): boolean {
    const isReplaced = !isSameTopic(id, this.id);
    this.id = id;
    this.partitionCount = Math.max(isReplaced ? 0 : this.partitionCount, leaders.length);
    this.spreadTo %= this.partitionCount;
    return isReplaced;
  }

  hasPartition(partition: number): boolean {
    return partition < this.partitionCount;
  }

  /** The topic's limit is on what is sent, and a message this large is sent in a batch of its own. */
  private checkCompressed(message: KafkaMessage, size: number): void {
    const alone = new BatchBuilder();
    alone.add(message, size, 0, Infinity);
    const { length } = alone.finish(this.cluster.client, this.codec, ANYONE, 0);
    if (length <= this.maxMessageBytes) return;
    const compressed = length < alone.byteLength ? ` with ${this.codec}` : "";
    throw new RangeError(
      `The message takes ${length} bytes${compressed}, but the topic "${this.topic}" accepts ${this.maxMessageBytes}. Raise its max.message.bytes.`,
    );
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
  const resource = {
    resourceType: cluster.client.ConfigResourceTypes.TOPIC,
    resourceName: topic,
    configurationKeys: ["max.message.bytes"],
  };
  try {
    const { results } = await cluster.retry(action, () =>
      cluster.routes.askAny(cluster.requests.describeConfigs, [resource], false, false),
    );
    return Number(results[0].configs[0]?.value ?? Infinity);
  } catch (error) {
    const code = codeOf(error);
    if (code === "TOPIC_AUTHORIZATION_FAILED" || code === UNSUPPORTED) return Infinity;
    throw error;
  }
}
