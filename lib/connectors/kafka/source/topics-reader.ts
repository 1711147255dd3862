import { messageOf } from "../../../util/describe";
import type { SourceContext, SourceReader, Split, SplitProgress, SplitReader } from "../../source";
import type { Cluster } from "../cluster/cluster";
import type { Address } from "../connection";
import { isWanted, parsePartitionName } from "../topic-partition";
import { Discovery, type PartitionPosition } from "./discovery";
import { Fetcher } from "./fetcher";
import { commitOffsets, listOffsets } from "./offsets";
import { PartitionReader, type Reading } from "./partition-reader";
import type { Deserialize, SourceSettings } from "./settings";

/** Shared out among the open partitions, within the two limits below. */
const BYTES_FOR_ALL = 32 << 20;
const LEAST_BYTES = 32 << 10;
const MOST_BYTES = 1 << 20;

/** An open Kafka source. It joins no consumer group: the job assigns the partitions. */
export class TopicsReader<T> implements SourceReader<T, PartitionPosition>, Reading<T> {
  readonly open = new Set<PartitionReader<T>>();
  private readonly fetchers = new Map<Address, Fetcher>();
  private readonly discovery: Discovery;

  constructor(
    readonly cluster: Cluster,
    readonly settings: SourceSettings,
    readonly deserialize: Deserialize<T>,
    readonly context: SourceContext,
  ) {
    this.discovery = new Discovery(cluster, settings, context);
  }

  listSplits(
    known: ReadonlyMap<string, SplitProgress<PartitionPosition>>,
  ): Promise<Split<PartitionPosition>[]> {
    return this.discovery.list(known);
  }

  async openSplit(
    id: string,
    position: PartitionPosition,
  ): Promise<SplitReader<T, PartitionPosition>> {
    const origin = parsePartitionName(id);
    if (!isWanted(origin.topic, this.settings.topics)) {
      const message = `The checkpoint has offsets for "${origin.topic}", which is no longer among the topics. They are dropped.`;
      this.context.warn("kafka-topic-dropped", message);
      return { read: () => undefined };
    }
    const { topicId, offset } = position;
    // The checkpoint may be from a run in which `bounded` was otherwise.
    if (!this.settings.bounded) return new PartitionReader(this, origin, { topicId, offset });
    const end = position.end ?? (await listOffsets(this.cluster, [origin], "latest")).get(id)!;
    return new PartitionReader(this, origin, { topicId, offset, end });
  }

  async checkpointComplete(positions: ReadonlyMap<string, PartitionPosition>): Promise<void> {
    const { groupId } = this.settings;
    if (groupId === undefined) return;
    const offsets = Array.from(positions)
      .filter(([id, { topicId }]) => this.discovery.exists(id, topicId))
      .map(([id, { offset }]) => ({ ...parsePartitionName(id), offset }));
    try {
      if (offsets.length > 0) await commitOffsets(this.cluster, groupId, offsets);
    } catch (error) {
      if (this.cluster.closed) return;
      this.context.warn(
        "kafka-offsets-not-committed",
        `${messageOf(error)} No record is affected, but the group's lag is out of date. No other consumer may be active in it.`,
      );
    }
  }

  close(): void {
    this.cluster.close();
  }

  fetcherFor(broker: Address): Fetcher {
    if (!this.fetchers.has(broker)) this.fetchers.set(broker, new Fetcher(this.cluster, broker));
    return this.fetchers.get(broker)!;
  }

  bytesPerPartition(): number {
    const share = Math.floor(BYTES_FOR_ALL / this.open.size);
    return Math.max(LEAST_BYTES, Math.min(share, MOST_BYTES));
  }
}
