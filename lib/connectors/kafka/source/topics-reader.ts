import type { SourceContext, SourceReader, Split, SplitProgress, SplitReader } from "../../source";
import type { Cluster } from "../cluster/cluster";
import type { Address } from "../connection";
import { isWanted, parsePartitionName } from "../topic-partition";
import { Discovery, type PartitionPosition } from "./discovery";
import { Fetcher } from "./fetcher";
import { OffsetCommitter } from "./offset-committer";
import { listOffsets } from "./offsets";
import { PartitionReader, type Reading } from "./partition-reader";
import type { Deserialize, SourceSettings } from "./settings";

/** Shared out among the open partitions, within the two limits below. */
const BYTES_FOR_ALL = 32 << 20;
const LEAST_BYTES = 32 << 10;
const MOST_BYTES = 1 << 20;

const LAG_EVERY_MS = 5_000;

/** An open Kafka source. It joins no consumer group: the job assigns the partitions. */
export class TopicsReader<T> implements SourceReader<T, PartitionPosition>, Reading<T> {
  readonly open = new Map<string, PartitionReader<T>>();
  private readonly fetchers = new Map<Address, Fetcher>();
  private readonly discovery: Discovery;
  private readonly committer: OffsetCommitter | undefined;
  private lagTimer: NodeJS.Timeout | undefined;

  constructor(
    readonly cluster: Cluster,
    readonly settings: SourceSettings,
    readonly deserialize: Deserialize<T>,
    readonly context: SourceContext,
  ) {
    this.discovery = new Discovery(cluster, settings, context);
    const { connection, groupId } = settings;
    if (groupId !== undefined) this.committer = new OffsetCommitter(connection, groupId, context);
    this.watchLag();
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
    const { end: savedEnd, ...start } = position;
    // The checkpoint may be from a run in which `bounded` was otherwise.
    if (!this.settings.bounded) return new PartitionReader(this, origin, start);
    const end = savedEnd ?? (await listOffsets(this.cluster, [origin], "latest")).get(id)!;
    return new PartitionReader(this, origin, { ...start, end });
  }

  lagOf(id: string, { offset }: PartitionPosition): number | undefined {
    const end = this.open.get(id)?.feed.stableOffset ?? Infinity;
    return end === Infinity ? undefined : Math.max(0, end - offset);
  }

  checkpointComplete(positions: ReadonlyMap<string, PartitionPosition>): void {
    if (!this.committer) return;
    const offsets = Array.from(positions)
      .filter(([id, { topicId }]) => this.discovery.exists(id, topicId))
      .map(([id, position]) => ({ ...parsePartitionName(id), ...position }));
    if (offsets.length > 0) this.committer.commit(offsets);
  }

  async close(): Promise<void> {
    clearTimeout(this.lagTimer);
    this.cluster.close();
    await this.committer?.close();
  }

  fetcherFor(broker: Address): Fetcher {
    if (!this.fetchers.has(broker)) this.fetchers.set(broker, new Fetcher(this.cluster, broker));
    return this.fetchers.get(broker)!;
  }

  bytesPerPartition(): number {
    const share = Math.floor(BYTES_FOR_ALL / this.open.size);
    return Math.max(LEAST_BYTES, Math.min(share, MOST_BYTES));
  }

  /** Under backpressure a partition fetches nothing, and so would not learn that its lag grows. */
  private watchLag(): void {
    const lookUp = async (): Promise<void> => {
      const paused = [...this.open].filter(([, { feed }]) => feed.isPaused);
      const origins = paused.map(([, { origin }]) => origin);
      const ends = await listOffsets(this.cluster, origins, "latest");
      for (const [id, { feed }] of paused) {
        if (feed.isPaused) feed.stableOffset = ends.get(id) ?? feed.stableOffset;
      }
    };
    if (this.cluster.closed) return;
    // The next fetch reports whatever goes wrong here.
    const again = () => this.watchLag();
    this.lagTimer = setTimeout(() => void lookUp().then(again, again), LAG_EVERY_MS).unref();
  }
}
