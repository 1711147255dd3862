import type { Cluster } from "../cluster/cluster";
import { codeOf } from "../cluster/errors";
import type { ProducerIdentity } from "../format/batch-builder";
import { byTopic, type TopicPartition } from "../topic-partition";

// The requests that a transaction coordinator answers.

/** All that is needed to end a transaction, from any process. */
export interface Transaction extends ProducerIdentity {
  readonly transactionalId: string;
}

/** Gives a transactional id a new epoch, which aborts its open transaction and shuts out its last user. */
export async function initProducer(
  cluster: Cluster,
  transactionalId: string | undefined,
  timeoutMs: number,
): Promise<ProducerIdentity> {
  const { api } = cluster.client.initProducerIdV4;
  const { producerId, producerEpoch } =
    transactionalId === undefined
      ? await cluster.retry("start a producer", () =>
          cluster.routes.askAny(api, null, timeoutMs, -1n, -1),
        )
      : await cluster.retry(`begin the transaction "${transactionalId}"`, () =>
          cluster.askCoordinator(
            { transaction: transactionalId },
            api,
            transactionalId,
            timeoutMs,
            -1n,
            -1,
          ),
        );
  return { producerId, producerEpoch, transactionalId };
}

/** Must precede the first write to a partition. It fails if the transaction has been aborted. */
export async function addPartitions(
  cluster: Cluster,
  transaction: Transaction,
  partitions: readonly TopicPartition[],
): Promise<void> {
  const id = transaction.transactionalId;
  const topics = byTopic(partitions, ({ partition }) => partition);
  const request = [{ ...transaction, verifyOnly: false, topics }];
  await cluster.retry(`write in the transaction "${id}"`, () =>
    cluster.askCoordinator({ transaction: id }, cluster.client.addPartitionsToTxnV3.api, request),
  );
}

/** May be repeated until the id is used again. */
export async function endTransaction(
  cluster: Cluster,
  { transactionalId: id, producerId, producerEpoch }: Transaction,
  outcome: "commit" | "abort",
): Promise<void> {
  const { api } = cluster.client.endTxnV3;
  await cluster.retry(`${outcome} the transaction "${id}"`, () =>
    cluster.askCoordinator(
      { transaction: id },
      api,
      id,
      producerId,
      producerEpoch,
      outcome === "commit",
    ),
  );
}

/** The ids, on all brokers, with a transaction that is open or about to be. */
export function listUnfinished(cluster: Cluster): Promise<string[]> {
  const { api } = cluster.client.listTransactionsV0;
  return cluster.retry("list open transactions", async () => {
    const responses = await Promise.all(
      (await cluster.routes.brokers()).map((broker) =>
        cluster.connections.send("main", broker, api, ["Empty", "Ongoing"], [], -1n, null),
      ),
    );
    return responses.flatMap((r) => r.transactionStates.map((state) => state.transactionalId));
  });
}

/** What became of the transaction's id, as far as its coordinator remembers. */
export async function fateOf(
  cluster: Cluster,
  { transactionalId: id, producerId, producerEpoch }: Transaction,
): Promise<"current" | "timed out" | "reused" | "forgotten"> {
  try {
    const { transactionStates } = await cluster.retry(`look up the transaction "${id}"`, () =>
      cluster.askCoordinator({ transaction: id }, cluster.client.describeTransactionsV0.api, [id]),
    );
    const [now] = transactionStates;
    const epochsLater =
      now.producerId === producerId ? now.producerEpoch - producerEpoch : Infinity;
    if (epochsLater === 0) return "current";
    return epochsLater === 1 && now.transactionState.endsWith("Abort") ? "timed out" : "reused";
  } catch (error) {
    if (codeOf(error) === "TRANSACTIONAL_ID_NOT_FOUND") return "forgotten";
    throw error;
  }
}
