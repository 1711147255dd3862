import type { Cluster } from "../cluster/cluster";
import { codeOf, UNSUPPORTED } from "../cluster/errors";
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
  const request = cluster.requests.initProducerId;
  const { producerId, producerEpoch } =
    transactionalId === undefined
      ? await cluster.retry("start a producer", () =>
          cluster.routes.askAny(request, null, timeoutMs, -1n, -1),
        )
      : await cluster.retry(`begin the transaction "${transactionalId}"`, () =>
          cluster.askCoordinator(
            { transaction: transactionalId },
            request,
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
    cluster.askCoordinator({ transaction: id }, cluster.requests.addPartitionsToTxn, request),
  );
}

/** May be repeated until the id is used again. */
export async function endTransaction(
  cluster: Cluster,
  { transactionalId: id, producerId, producerEpoch }: Transaction,
  outcome: "commit" | "abort",
): Promise<void> {
  await cluster.retry(`${outcome} the transaction "${id}"`, () =>
    cluster.askCoordinator(
      { transaction: id },
      cluster.requests.endTxn,
      id,
      producerId,
      producerEpoch,
      outcome === "commit",
    ),
  );
}

/**
 * The ids, on all brokers, with a transaction that is open or about to be. `undefined` before
 * Kafka 3.0, which cannot list them.
 */
export async function listUnfinished(cluster: Cluster): Promise<string[] | undefined> {
  const request = cluster.requests.listTransactions;
  try {
    return await cluster.retry("list open transactions", async () => {
      const responses = await Promise.all(
        (await cluster.routes.brokers()).map((broker) =>
          cluster.connections.send("main", broker, request, ["Empty", "Ongoing"], [], -1n, null),
        ),
      );
      return responses.flatMap((r) => r.transactionStates.map((state) => state.transactionalId));
    });
  } catch (error) {
    if (codeOf(error) === UNSUPPORTED) return undefined;
    throw error;
  }
}

/** What became of the transaction's id, as far as its coordinator remembers and can say. */
export async function fateOf(
  cluster: Cluster,
  { transactionalId: id, producerId, producerEpoch }: Transaction,
): Promise<"current" | "timed out" | "reused" | "forgotten" | "untold"> {
  try {
    const { transactionStates } = await cluster.retry(`look up the transaction "${id}"`, () =>
      cluster.askCoordinator({ transaction: id }, cluster.requests.describeTransactions, [id]),
    );
    const [now] = transactionStates;
    const epochsLater =
      now.producerId === producerId ? now.producerEpoch - producerEpoch : Infinity;
    if (epochsLater === 0) return "current";
    return epochsLater === 1 && now.transactionState.endsWith("Abort") ? "timed out" : "reused";
  } catch (error) {
    if (codeOf(error) === "TRANSACTIONAL_ID_NOT_FOUND") return "forgotten";
    if (codeOf(error) === UNSUPPORTED) return "untold";
    throw error;
  }
}
