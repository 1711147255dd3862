import type { Cluster } from "../cluster/cluster";
import { codeOf, KafkaError } from "../cluster/errors";
import { fetchRequests } from "../cluster/fetch";
import { firstOffsetOf, producerOf, splitBatches } from "../format/fetched-batches";
import { partitionName, type TopicPartition } from "../topic-partition";
import { endTransaction, fateOf, type Transaction } from "./transactions";

/** What a checkpoint holds of a transaction that is written and waits to be committed. */
export interface PreparedTransaction extends Transaction {
  readonly records: number;
  /** Where its first record is. The log knows the outcome long after the coordinator forgets. */
  readonly first: TopicPartition & { readonly offset: number };
  /** It was prepared as the job stopped. Such a stop succeeds only once it is committed. */
  readonly final?: boolean;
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
  untold: `It timed out, or its id has been used since. ${IN_DOUBT}`,
};

/** Resolves once consumers can read the records. If they never will, it says why. */
export async function commit(
  cluster: Cluster,
  transaction: PreparedTransaction,
): Promise<{ loss: string } | undefined> {
  const refusal = await tryCommit(cluster, transaction);
  if (refusal === undefined) return undefined;
  // A restore from an old savepoint gets here with a transaction that was committed long ago.
  const evidence = await findFirstRecord(cluster, transaction);
  if (evidence === "committed") return undefined;
  const isForgotten = refusal === "INVALID_PRODUCER_ID_MAPPING";
  const told = await fateOf(cluster, transaction);
  const fate = told === "untold" && isForgotten ? "forgotten" : told;
  // Once Kafka has no trace of the outcome, the stop that followed the checkpoint vouches for it.
  const hasNoTrace =
    fate === "forgotten" ? evidence !== "aborted" : fate === "reused" && evidence === "deleted";
  if (transaction.final && hasNoTrace) return undefined;
  const { transactionalId, records, first } = transaction;
  return {
    loss:
      `Data loss: the transaction "${transactionalId}" is in a checkpoint but cannot be committed. ` +
      `Its records (${records}, the first at offset ${first.offset} of ${partitionName(first)}) cannot be read. ` +
      EXPLANATIONS[fate],
  };
}

/** Resolves to the code with which the coordinator refuses, if it does. */
export async function tryCommit(
  cluster: Cluster,
  transaction: Transaction,
): Promise<string | undefined> {
  try {
    await endTransaction(cluster, transaction, "commit");
    // The coordinator answers before it has told the partitions. A repeat succeeds only after that.
    await endTransaction(cluster, transaction, "commit");
    return undefined;
  } catch (error) {
    const code = codeOf(error);
    if (code !== undefined && REFUSALS.has(code)) return code;
    throw error;
  }
}

/** What the log shows of the transaction. "hidden" is for a log that we cannot read that far. */
async function findFirstRecord(
  cluster: Cluster,
  { first, producerId }: PreparedTransaction,
): Promise<"committed" | "aborted" | "deleted" | "hidden"> {
  const { offset } = first;
  const fetch = async () => {
    const { id: topicId } = await cluster.routes.topic(first.topic);
    const { broker, epoch } = await cluster.routes.leader(first);
    const asked = [{ ...first, topicId, leaderEpoch: epoch, maxBytes: 1 }];
    const request = fetchRequests(cluster.client)(asked);
    const response = await cluster.connections.send("short fetch", broker, request, asked, 0);
    return response.resultFor(asked[0]);
  };
  try {
    let result;
    while (!result) result = await cluster.retry(`read ${partitionName(first)}`, fetch);
    if (
      result.aborted.some((each) => each.producerId === producerId && each.firstOffset <= offset)
    ) {
      return "aborted";
    }
    const { committed, nextOffset } = splitBatches(result, offset);
    const isFirst = (batch: Buffer) =>
      firstOffsetOf(batch) === offset && producerOf(batch) === producerId;
    if (committed.some(isFirst)) return "committed";
    // Compaction has removed it, if the log goes on beyond it.
    return nextOffset > offset ? "deleted" : "hidden";
  } catch (error) {
    if (!(error instanceof KafkaError) || error.recoverable) throw error;
    return error.code === "OFFSET_OUT_OF_RANGE" ? "deleted" : "hidden";
  }
}
