import type { Cluster } from "../cluster/cluster";
import { despiteErrors, diagnose, leaderRefusal } from "../cluster/errors";
import { type EncodedBatch, produceRequest } from "../cluster/produce";
import type { Address } from "../connection";
import type { BatchBuilder, ProducerIdentity } from "../format/batch-builder";
import type { Codec } from "../format/layout";
import { partitionName, type TopicPartition } from "../topic-partition";
import type { OpenBatch } from "./topic-outbox";
import { addPartitions, initProducer, type Transaction } from "./transactions";

const SEQUENCE_RANGE = 2 ** 31;
const DUPLICATE_SEQUENCE_NUMBER = 46;
/** `MESSAGE_TOO_LARGE` and `RECORD_LIST_TOO_LARGE`. */
const TOO_LARGE = [10, 18];

/** A partition's share of a round: the batch that is being sent, and any parts that were split off. */
interface Delivery extends EncodedBatch, OpenBatch {
  readonly rest: readonly BatchBuilder[];
}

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
  /** By partition, the offset after the last record that was acknowledged. */
  private readonly ends = new Map<string, number>();
  private readonly request: ReturnType<typeof produceRequest>;

  private constructor(
    private readonly cluster: Cluster,
    private readonly codec: Codec,
    readonly identity: ProducerIdentity,
    private readonly reportLoss: (message: string) => void,
  ) {
    this.request = produceRequest(cluster.client);
  }

  static async start(
    cluster: Cluster,
    codec: Codec,
    transactionalId: string | undefined,
    transactionTimeoutMs: number,
    reportLoss: (message: string) => void,
  ): Promise<Producer> {
    const identity = await initProducer(cluster, transactionalId, transactionTimeoutMs);
    return new Producer(cluster, codec, identity, reportLoss);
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

    const unsent = new Map(
      round.map((batch) => [partitionName(batch), this.encode(batch, [batch.builder])]),
    );
    const topics = [...new Set(round.map(({ topic }) => `"${topic}"`))].join(", ");
    while (unsent.size > 0) {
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
    }
  }

  private encode(batch: OpenBatch, [builder, ...rest]: readonly BatchBuilder[]): Delivery {
    const sequence = this.nextSequences.get(partitionName(batch)) ?? 0;
    const bytes = builder.finish(this.cluster.client, this.codec, this.identity, sequence);
    return { ...batch, builder, bytes, rest };
  }

  /** Brings `unsent` up to date, and throws if the broker refuses what splitting cannot mend. */
  private async sendTo(
    broker: Address,
    batches: readonly EncodedBatch[],
    unsent: Map<string, Delivery>,
  ): Promise<void> {
    const { client, connections } = this.cluster;
    const { responses } = await despiteErrors(
      connections.send("write", broker, this.request, batches, this.identity.transactionalId),
    );
    const refusals: Error[] = [];
    let handled = 0;
    for (const { name: topic, partitionResponses } of responses) {
      for (const { index: partition, errorCode, baseOffset, ...detail } of partitionResponses) {
        const name = partitionName({ topic, partition });
        const delivery = unsent.get(name)!;
        const { builder } = delivery;
        let { rest } = delivery;
        if (errorCode === 0 || errorCode === DUPLICATE_SEQUENCE_NUMBER) {
          this.noteWritten({ topic, partition, offset: Number(baseOffset) }, builder.count);
        } else if (TOO_LARGE.includes(errorCode) && builder.count > 1) {
          delivery.onTooLarge(builder.byteLength);
          rest = [...builder.halves(), ...rest];
        } else {
          const reason = detail.recordErrors?.[0]?.batchIndexErrorMessage ?? detail.errorMessage;
          refusals.push(leaderRefusal(client, errorCode, reason));
          continue;
        }
        handled++;
        if (rest.length === 0) unsent.delete(name);
        else unsent.set(name, this.encode(delivery, rest));
      }
    }
    if (handled < batches.length) {
      throw new client.MultipleErrors("The broker did not take every batch.", refusals);
    }
  }

  private noteWritten(place: TopicPartition & { offset: number }, count: number): void {
    const name = partitionName(place);
    this.nextSequences.set(name, ((this.nextSequences.get(name) ?? 0) + count) % SEQUENCE_RANGE);
    this.records += count;
    this.first ??= place;
    // The answer to a repeat may give no offset.
    if (place.offset < 0) return;
    const end = this.ends.get(name) ?? 0;
    this.ends.set(name, place.offset + count);
    if (place.offset >= end) return;
    this.reportLoss(
      `The sink had written ${name} up to offset ${end}, but it now goes on from ${place.offset}: the topic was deleted and created again, or a new leader lacks records.`,
    );
  }
}
