// After an unclean election, a partition's new leader may lack records that the job has read, and
// give their offsets to others. Each record batch names the epoch of the leader that wrote it. So a
// new leader is asked where the epoch of our position ends in its log: if that is before the
// position, the log has been rewritten. This is Kafka's KIP-320.

import type { Cluster } from "../cluster/cluster";
import { codeOf, KafkaError, leaderAnswer, UNSUPPORTED } from "../cluster/errors";
import { type Leader, NO_TOPIC_ID } from "../cluster/routes";
import type { TopicPartition } from "../topic-partition";
import { CONSUMER, type LogPosition } from "./offsets";

/** The code of the error that says that a topic was deleted and created again. */
export const TOPIC_REPLACED = "TOPIC_REPLACED";

export function topicReplaced(): KafkaError {
  return new KafkaError("The topic was replaced.", { code: TOPIC_REPLACED, recoverable: false });
}

export class TruncationError extends Error {
  /** `divergence` is where the leader's log parts from the one that was read. */
  constructor(readonly divergence: LogPosition) {
    super("The partition was truncated.");
  }
}

/** Throws unless the leader's log leads up to the position, as far as the broker can tell us. */
export async function validatePosition(
  cluster: Cluster,
  { topic, partition }: TopicPartition,
  { offset, epoch, topicId }: LogPosition & { readonly topicId: string },
  leader: Leader,
): Promise<void> {
  if (epoch === undefined || leader.epoch < 0 || leader.epoch === epoch) return;
  if (leader.epoch < epoch) {
    if (topicId === NO_TOPIC_ID) throw topicReplaced();
    const text = `The brokers name a leader of epoch ${leader.epoch}, but the job has read from one of epoch ${epoch}, so they are out of date`;
    throw new cluster.client.ProtocolError("UNKNOWN_LEADER_EPOCH", text);
  }
  const question = {
    partitionIndex: partition,
    currentLeaderEpoch: leader.epoch,
    leaderEpoch: epoch,
  };
  try {
    const request = cluster.connections.send(
      "main",
      leader.broker,
      cluster.requests.offsetForLeaderEpoch,
      CONSUMER,
      [{ name: topic, partitions: [question] }],
    );
    const { topics } = await leaderAnswer(cluster.client, request);
    const { endOffset, leaderEpoch } = topics[0].partitions[0];
    if (endOffset < 0 || endOffset >= offset) return;
    throw new TruncationError({ offset: Number(endOffset), epoch: leaderEpoch });
  } catch (error) {
    if (codeOf(error) !== UNSUPPORTED) throw error;
  }
}
