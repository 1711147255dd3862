import type { Cluster } from "../cluster/cluster";
import { codeOf, KafkaError } from "../cluster/errors";
import { fetchApi } from "../cluster/fetch";
import { firstOffsetOf, producerOf, splitBatches } from "../format/fetched-batches";
import { partitionName, type TopicPartition } from "../topic-partition";
import { endTransaction, fateOf, type Transaction } from "./transactions";

/** What a checkpoint holds of a transaction that is written and waits to be committed. */
export interface PreparedTransaction extends Transaction {
  readonly records: number;
  /** Where its first record is. The log knows the outcome long after the coordinator forgets. */
  readonly first: TopicPartition & { readonly offset: number };
}

const REFUSALS = new Set([
  "PRODUCER_FENCED",
  "INVALID_PRODUCER_EPOCH",
  "INVALID_TXN_STATE",
  "INVALID_PRODUCER_ID_MAPPING",
]);

const IN_DOUBT = "Unless it was committed earlier, they are lost.";

const EXPLANATIONS = {
  current: "It was aborted.",
  "timed out":
    "It timed out, and the broker aborted it. Raise transactionTimeoutMs above the longest time that the job may be down.",
  reused: `Another job with this transactionalIdPrefix, or a run from another checkpoint, has used its id since. ${IN_DOUBT}`,
  forgotten: `The broker no longer knows its id. ${IN_DOUBT}`,
};

/** Resolves once consumers can read the records. If they never will, it says why. */
export async function commit(
  cluster: Cluster,
  transaction: PreparedTransaction,
): Promise<{ loss: string } | undefined> {
  try {
    await endTransaction(cluster, transaction, "commit");
    // The coordinator answers before it has told the partitions. A repeat succeeds only after that.
    await endTransaction(cluster, transaction, "commit");
    return undefined;
  } catch (error) {
    if (!REFUSALS.has(codeOf(error) ?? "")) throw error;
  }
  // A restore from an old savepoint gets here with a transaction that was committed long ago.
  if (await isReadable(cluster, transaction)) return undefined;
  const { transactionalId, records, first } = transaction;
  return {
    loss:
      `Data loss: the transaction "${transactionalId}" is in a checkpoint but cannot be committed. ` +
      `Its records (${records}, the first at offset ${first.offset} of ${partitionName(first)}) cannot be read. ` +
      EXPLANATIONS[await fateOf(cluster, transaction)],
  };
}

/** Whether a consumer of committed data is given the transaction's first record. */
async function isReadable(cluster: Cluster, transaction: PreparedTransaction): Promise<boolean> {
  const { topic, partition, offset } = transaction.first;
  try {
    const result = await cluster.retry(`read ${partitionName(transaction.first)}`, async () => {
      const { id: topicId } = await cluster.routes.topic(topic);
      const { broker, epoch } = await cluster.routes.leader({ topic, partition });
      const request = { topicId, partition, leaderEpoch: epoch, offset, maxBytes: 1 };
      const api = fetchApi(cluster.client);
      return (await cluster.connections.send("main", broker, api, [request], 0))(request);
    });
    return splitBatches(result, offset).committed.some(
      (batch) => firstOffsetOf(batch) === offset && producerOf(batch) === transaction.producerId,
    );
  } catch (error) {
    // The record has been deleted, or we may not read it.
    if (error instanceof KafkaError && !error.recoverable) return false;
    throw error;
  }
}
