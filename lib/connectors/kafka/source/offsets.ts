import type { Cluster } from "../cluster/cluster";
import { leaderAnswer } from "../cluster/errors";
import { READ_COMMITTED } from "../cluster/fetch";
import { byTopic, partitionName, type TopicPartition } from "../topic-partition";

/** By partition name. A partition that has no such offset is left out. */
export type Offsets = Map<string, number>;

/** A place in a partition. */
export interface LogPosition {
  /** The next to read. */
  readonly offset: number;
  /** That of a leader whose log led up to the offset. Release 0.1.0 kept none. */
  readonly epoch?: number;
}

export type PartitionOffset = TopicPartition & LogPosition;

/** What we give as the id of the replica that asks. */
export const CONSUMER = -1;

const SPECIAL_TIMES = { earliest: -2, latest: -1, written: -1 };
const READ_UNCOMMITTED = 0;
const NO_EPOCH = -1;
const COMMIT_TIMEOUT_MS = 5_000;

/**
 * "latest" is where committed data ends, and "written" where all data does. A time gives the first
 * record at or after it.
 */
export async function listOffsets(
  cluster: Cluster,
  partitions: readonly TopicPartition[],
  at: keyof typeof SPECIAL_TIMES | number,
): Promise<Offsets> {
  const timestamp = BigInt(typeof at === "number" ? at : SPECIAL_TIMES[at]);
  const isolation = at === "written" ? READ_UNCOMMITTED : READ_COMMITTED;
  const { connections, requests, routes } = cluster;
  const offsets: Offsets = new Map();
  await cluster.retry("look up offsets", async () => {
    for (const [broker, led] of await routes.byLeader(partitions)) {
      const asked = byTopic(led, ({ partition, epoch }) => ({
        partitionIndex: partition,
        currentLeaderEpoch: epoch,
        timestamp,
      }));
      const request = connections.send(
        "main",
        broker,
        requests.listOffsets,
        CONSUMER,
        isolation,
        asked,
      );
      const { topics } = await leaderAnswer(cluster.client, request);
      for (const [name, { offset }] of named(topics))
        if (offset >= 0) offsets.set(name, Number(offset));
    }
  });
  return offsets;
}

/** Commits as a tool does, without joining the group. A group that has members refuses it. */
export async function commitOffsets(
  cluster: Cluster,
  group: string,
  offsets: readonly PartitionOffset[],
): Promise<void> {
  const topics = byTopic(offsets, ({ partition, offset, epoch = NO_EPOCH }) => ({
    partitionIndex: partition,
    committedOffset: BigInt(offset),
    committedLeaderEpoch: epoch,
    committedMetadata: "",
  }));
  const { offsetCommit } = cluster.requests;
  await cluster.retry(
    `commit offsets to the group "${group}"`,
    () => cluster.askCoordinator({ group }, offsetCommit, group, NO_EPOCH, "", null, topics),
    COMMIT_TIMEOUT_MS,
  );
}

/** By partition name. A partition for which the group has no offset is left out. */
export async function committedOffsets(
  cluster: Cluster,
  partitions: readonly TopicPartition[],
  group: string,
): Promise<Map<string, LogPosition>> {
  const topics = byTopic(partitions, ({ partition }) => partition).map(({ name, partitions }) => ({
    name,
    partitionIndexes: partitions,
  }));
  const request = [{ groupId: group, memberEpoch: NO_EPOCH, topics }];
  const response = await cluster.retry(`read the offsets of the group "${group}"`, () =>
    cluster.askCoordinator({ group }, cluster.requests.offsetFetch, request, true),
  );
  // Before version 8 a request is about one group, and the response does not name it.
  const answer = response.groups.at(0) ?? (response as unknown as (typeof response.groups)[0]);
  const positions = new Map<string, LogPosition>();
  for (const [name, { committedOffset, committedLeaderEpoch: epoch }] of named(answer.topics)) {
    if (committedOffset < 0) continue;
    positions.set(name, { offset: Number(committedOffset), ...(epoch >= 0 && { epoch }) });
  }
  return positions;
}

/** The partitions of a response, each with its name. */
function named<P extends { partitionIndex: number }>(
  topics: readonly { name: string; partitions: P[] }[],
): [string, P][] {
  return topics.flatMap(({ name: topic, partitions }) =>
    partitions.map((entry): [string, P] => [
      partitionName({ topic, partition: entry.partitionIndex }),
      entry,
    ]),
  );
}
