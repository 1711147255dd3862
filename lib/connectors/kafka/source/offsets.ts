import type { Cluster } from "../cluster/cluster";
import { READ_COMMITTED } from "../cluster/fetch";
import { byTopic, partitionName, type TopicPartition } from "../topic-partition";
import type { StartingOffsets } from "./settings";

/** By partition name. A partition that has no such offset is left out. */
export type Offsets = Map<string, number>;

const SPECIAL_TIMES = { earliest: -2, latest: -1 };
const CONSUMER = -1;
const NO_EPOCH = -1;
const COMMIT_TIMEOUT_MS = 5_000;

/** "latest" is where committed data ends. A time gives the first record at or after it. */
export async function listOffsets(
  cluster: Cluster,
  partitions: readonly TopicPartition[],
  at: "earliest" | "latest" | number,
): Promise<Offsets> {
  const timestamp = BigInt(typeof at === "number" ? at : SPECIAL_TIMES[at]);
  const { api } = cluster.client.listOffsetsV7;
  const offsets: Offsets = new Map();
  await cluster.retry("look up offsets", async () => {
    for (const [broker, led] of await cluster.routes.byLeader(partitions)) {
      const request = byTopic(led, ({ partition }) => ({
        partitionIndex: partition,
        currentLeaderEpoch: NO_EPOCH,
        timestamp,
      }));
      const { connections } = cluster;
      const response = await connections.send(
        "main",
        broker,
        api,
        CONSUMER,
        READ_COMMITTED,
        request,
      );
      collect(response.topics, ({ offset }) => offset, offsets);
    }
  });
  return offsets;
}

/** An offset for each partition. */
export async function resolveStart(
  cluster: Cluster,
  partitions: readonly TopicPartition[],
  start: StartingOffsets,
  groupId: string | undefined,
): Promise<Offsets> {
  if (start === "earliest" || start === "latest") return listOffsets(cluster, partitions, start);
  // The fallback is looked up first, so that a record written in between is not passed over.
  const fallback = await listOffsets(
    cluster,
    partitions,
    start === "committed" ? "earliest" : "latest",
  );
  const found =
    start === "committed"
      ? await committedOffsets(cluster, partitions, groupId!)
      : await listOffsets(cluster, partitions, start.timestamp);
  return new Map([...fallback, ...found]);
}

/** Commits as a tool does, without joining the group. A group that has members refuses it. */
export async function commitOffsets(
  cluster: Cluster,
  group: string,
  offsets: readonly (TopicPartition & { offset: number })[],
): Promise<void> {
  const topics = byTopic(offsets, ({ partition, offset }) => ({
    partitionIndex: partition,
    committedOffset: BigInt(offset),
    committedLeaderEpoch: NO_EPOCH,
    committedMetadata: "",
  }));
  const { api } = cluster.client.offsetCommitV8;
  await cluster.retry(
    `commit offsets to the group "${group}"`,
    () => cluster.askCoordinator({ group }, api, group, NO_EPOCH, "", null, topics),
    COMMIT_TIMEOUT_MS,
  );
}

async function committedOffsets(
  cluster: Cluster,
  partitions: readonly TopicPartition[],
  group: string,
): Promise<Offsets> {
  const topics = byTopic(partitions, ({ partition }) => partition).map(({ name, partitions }) => ({
    name,
    partitionIndexes: partitions,
  }));
  const request = [{ groupId: group, memberEpoch: NO_EPOCH, topics }];
  const { groups } = await cluster.retry(`read the offsets of the group "${group}"`, () =>
    cluster.askCoordinator({ group }, cluster.client.offsetFetchV8.api, request, true),
  );
  return collect(groups[0].topics, ({ committedOffset }) => committedOffset, new Map());
}

function collect<P extends { partitionIndex: number }>(
  topics: readonly { name: string; partitions: P[] }[],
  offsetOf: (partition: P) => bigint,
  offsets: Offsets,
): Offsets {
  for (const { name, partitions } of topics) {
    for (const entry of partitions) {
      const offset = Number(offsetOf(entry));
      if (offset < 0) continue;
      offsets.set(partitionName({ topic: name, partition: entry.partitionIndex }), offset);
    }
  }
  return offsets;
}
