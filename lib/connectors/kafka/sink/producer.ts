import type { Cluster } from "../cluster/cluster";
import { despiteErrors, diagnose } from "../cluster/errors";
import { type EncodedBatch, produceApi } from "../cluster/produce";
import type { Address } from "../connection";
import type { ProducerIdentity } from "../format/batch-builder";
import type { Codec } from "../format/layout";
import { partitionName, type TopicPartition } from "../topic-partition";
import type { OpenBatch } from "./topic-outbox";
import { addPartitions, initProducer, type Transaction } from "./transactions";

const SEQUENCE_RANGE = 2 ** 31;
const DUPLICATE_SEQUENCE_NUMBER = 46;

/**
 * An identity under which batches are written once each and in order, however often they are sent.
 * One with a transactional id serves for a single transaction.
 */
export class Producer {
  /** How many records the brokers have acknowledged. */
  records = 0;
  /** Where the first of them is. */
  first: (TopicPartition & { offset: number }) | undefined;
  private readonly nextSequences = new Map<string, number>();
  private readonly api: ReturnType<typeof produceApi>;

  private constructor(
    private readonly cluster: Cluster,
    private readonly codec: Codec,
    readonly identity: ProducerIdentity,
  ) {
    this.api = produceApi(cluster.client);
  }

  static async start(
    cluster: Cluster,
    codec: Codec,
    transactionalId: string | undefined,
    transactionTimeoutMs: number,
  ): Promise<Producer> {
    const identity = await initProducer(cluster, transactionalId, transactionTimeoutMs);
    return new Producer(cluster, codec, identity);
  }

  get transaction(): Transaction | undefined {
    const { transactionalId } = this.identity;
    return transactionalId === undefined ? undefined : { ...this.identity, transactionalId };
  }

  /** Writes at most one batch to each partition. Calls must not overlap, and none may follow a failure. */
  async send(round: readonly OpenBatch[]): Promise<void> {
    const { cluster, transaction } = this;
    const newcomers = round.filter((batch) => !this.nextSequences.has(partitionName(batch)));
    if (transaction && newcomers.length > 0) await addPartitions(cluster, transaction, newcomers);

    const unsent = new Map(round.map((batch) => [partitionName(batch), this.encode(batch)]));
    const topics = [...new Set(round.map(({ topic }) => `"${topic}"`))].join(", ");
    await cluster.retry(`write to ${topics}`, async () => {
      const byLeader = await cluster.routes.byLeader([...unsent.values()]);
      const outcomes = await Promise.allSettled(
        Array.from(byLeader, ([broker, batches]) => this.sendTo(broker, batches, unsent)),
      );
      const errors = outcomes.flatMap((outcome) =>
        outcome.status === "rejected" ? [outcome.reason as unknown] : [],
      );
      if (errors.length > 0) throw errors.find((e) => !diagnose(e)?.transient) ?? errors[0];
    });
    for (const { builder } of round) this.records += builder.count;
  }

  private encode({ topic, partition, builder }: OpenBatch): EncodedBatch {
    const name = partitionName({ topic, partition });
    const sequence = this.nextSequences.get(name) ?? 0;
    this.nextSequences.set(name, (sequence + builder.count) % SEQUENCE_RANGE);
    const bytes = builder.finish(this.cluster.client, this.codec, this.identity, sequence);
    return { topic, partition, bytes };
  }

  /** Removes from `unsent` what the broker accepts, and throws if it refuses anything. */
  private async sendTo(
    broker: Address,
    batches: readonly EncodedBatch[],
    unsent: Map<string, EncodedBatch>,
  ): Promise<void> {
    const { client, connections } = this.cluster;
    const { responses } = await despiteErrors(
      connections.send("main", broker, this.api, batches, this.identity.transactionalId),
    );
    const refusals: Error[] = [];
    for (const { name: topic, partitionResponses } of responses) {
      for (const { index: partition, errorCode, baseOffset, ...detail } of partitionResponses) {
        if (errorCode === 0 || errorCode === DUPLICATE_SEQUENCE_NUMBER) {
          unsent.delete(partitionName({ topic, partition }));
          this.first ??= { topic, partition, offset: Number(baseOffset) };
        } else {
          const reason = detail.recordErrors[0]?.batchIndexErrorMessage ?? detail.errorMessage;
          refusals.push(new client.ProtocolError(errorCode, reason));
        }
      }
    }
    if (batches.some((batch) => unsent.has(partitionName(batch)))) {
      throw new client.MultipleErrors("The broker did not take every batch.", refusals);
    }
  }
}
