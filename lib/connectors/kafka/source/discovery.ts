import { types } from "node:util";
import type { SourceContext, Split, SplitProgress } from "../../source";
import type { Cluster } from "../cluster/cluster";
import { codeOf, KafkaError } from "../cluster/errors";
import { isSameTopic, type Topic } from "../cluster/routes";
import { parsePartitionName, partitionName, type TopicPartition } from "../topic-partition";
import { listOffsets, type LogPosition } from "./offsets";
import type { SourceSettings } from "./settings";
import { resolveStart } from "./starting-offsets";

/** What a checkpoint holds for a partition. */
export interface PartitionPosition extends LogPosition {
  /** Offsets mean nothing in another topic of the same name. */
  readonly topicId: string;
  /** The first not to read, in a bounded source. */
  readonly end?: number;
}

type Known = ReadonlyMap<string, SplitProgress<PartitionPosition>>;

interface Partition extends TopicPartition {
  readonly id: string;
  readonly topicId: string;
}

/** Finds a source's partitions, and fixes where each one starts and ends. */
export class Discovery {
  private starts = new Map<string, PartitionPosition>();
  private isFirstListing = true;

  constructor(
    private readonly cluster: Cluster,
    private readonly settings: SourceSettings,
    private readonly context: SourceContext,
  ) {}

  async list(known: Known): Promise<Split<PartitionPosition>[]> {
    try {
      return await this.listOnce(known);
    } catch (error) {
      // A topic that matched may be deleted before its offsets are looked up.
      const isGone = codeOf(error) === "UNKNOWN_TOPIC_OR_PARTITION";
      if (isGone && types.isRegExp(this.settings.topics)) return this.listOnce(known);
      throw error;
    }
  }

  /** Whether the last listing had this partition. */
  exists(id: string, topicId: string): boolean {
    const start = this.starts.get(id);
    return start !== undefined && isSameTopic(start.topicId, topicId);
  }

  private async listOnce(known: Known): Promise<Split<PartitionPosition>[]> {
    const isNewJob = this.isFirstListing && known.size === 0 && !this.context.restored;
    const partitions = (await this.topics())
      .flatMap(({ name, id: topicId, leaders }) =>
        leaders.map((_, partition) => {
          return { topic: name, partition, topicId, id: partitionName({ topic: name, partition }) };
        }),
      )
      .filter(this.settings.bounded ? this.withinBound(known, isNewJob) : stillToRead(known));

    const startOf = ({ id, topicId }: Partition): PartitionPosition | undefined => {
      return (
        known.get(id)?.position ?? (this.exists(id, topicId) ? this.starts.get(id) : undefined)
      );
    };
    const added = await this.resolve(
      partitions.filter((partition) => !startOf(partition)),
      isNewJob,
    );
    this.isFirstListing = false;
    this.starts = new Map(partitions.map((p) => [p.id, added.get(p.id) ?? startOf(p)!]));
    return Array.from(this.starts, ([id, start]) => ({
      id,
      start,
      size: start.end,
      caughtUp: false,
    }));
  }

  /** What has appeared since the job first started lies beyond its end, unless it is asked for by name. */
  private withinBound(known: Known, isNewJob: boolean): (partition: Partition) => boolean {
    const isNamed = !types.isRegExp(this.settings.topics);
    const begun = new Set(Array.from(known.keys(), (id) => parsePartitionName(id).topic));
    return ({ id, topic }) => isNewJob || known.has(id) || (isNamed && !begun.has(topic));
  }

  private async topics(): Promise<Topic[]> {
    const { topics: wanted, bounded } = this.settings;
    const action = `look up the topics ${types.isRegExp(wanted) ? wanted : wanted.join(", ")}`;
    const topics = await this.cluster.retry(action, () => this.cluster.routes.describe(wanted));
    if (topics.length === 0 && this.isFirstListing) {
      const message = `No topic matches ${String(wanted)}.`;
      if (bounded) throw new KafkaError(`${message} Check the pattern.`, { recoverable: false });
      this.context.warn("kafka-no-topics", `${message} The job waits for one.`);
    }
    return topics.sort((a, b) => (a.name < b.name ? -1 : 1));
  }

  private async resolve(
    partitions: readonly Partition[],
    isNewJob: boolean,
  ): Promise<Map<string, PartitionPosition>> {
    const { startingOffsets, groupId, bounded } = this.settings;
    const start = isNewJob ? startingOffsets : "earliest";
    const ends = bounded ? await listOffsets(this.cluster, partitions, "latest") : undefined;
    const offsets = await resolveStart(this.cluster, partitions, start, groupId);
    return new Map(
      partitions.map(({ id, topicId }) => [
        id,
        { topicId, ...offsets.get(id)!, ...(ends && { end: ends.get(id)! }) },
      ]),
    );
  }
}

/** For a source that is not bounded. */
function stillToRead(known: Known): (partition: Partition) => boolean {
  return ({ id, topicId }) => {
    const progress = known.get(id);
    if (!progress?.finished) return true;
    const { position } = progress;
    // The engine forgets a split that is left out once, so a new topic of this name starts afresh.
    if (!isSameTopic(position.topicId, topicId)) return false;
    if (position.end === undefined) return true;
    throw new KafkaError(
      `The checkpoint is from a bounded read that has finished ${id}, at offset ${position.offset}, so nothing more would be read from it. Start without the checkpoint, or give the source a new uid, and say where it begins with startingOffsets.`,
      { recoverable: false },
    );
  };
}
