import { isThenable, synchronous } from "../../../util/promises";
import type { Barrier, SinkContext, SinkWriter } from "../../sink";
import { Cluster } from "../cluster/cluster";
import type { KafkaMessage } from "../record";
import { checkTopic } from "../topic-partition";
import { commit, tryCommit, type PreparedTransaction } from "./commit";
import { checkMessage, timestampFor } from "./message";
import { Outbox } from "./outbox";
import { Producer } from "./producer";
import type { Serialize } from "./serializer";
import type { SinkSettings } from "./settings";
import type { OpenBatch } from "./topic-outbox";
import { TransactionalIds, type KafkaSinkState } from "./transactional-ids";
import {
  addPartitions,
  endTransaction,
  fateOf,
  initProducer,
  listUnfinished,
} from "./transactions";

const ABORT_TIMEOUT_MS = 2_000;

/** An open Kafka sink. For exactly once, all between two barriers is one transaction. */
export class KafkaWriter<T> implements SinkWriter<T, PreparedTransaction, KafkaSinkState> {
  private readonly outbox: Outbox;
  private readonly ids: TransactionalIds;
  /** Started by the first send, so that there is no empty transaction. */
  private producer: Producer | undefined;
  private readonly reportLoss = (message: string) =>
    this.settings.reportLoss(this.context, message);

  constructor(
    private readonly cluster: Cluster,
    private readonly settings: SinkSettings<T>,
    private readonly serialize: Serialize<T>,
    private readonly context: SinkContext<KafkaSinkState>,
    private readonly onClose: () => void,
  ) {
    this.ids = new TransactionalIds(
      settings.transactionalIdPrefix,
      context,
      context.restoredStates,
    );
    this.outbox = new Outbox(
      cluster,
      settings.codec,
      this.reportLoss,
      (round) => this.send(round),
      (error) => cluster.closed || context.fail(error),
    );
  }

  /** Finds out early whether a fixed topic is there. */
  async open(): Promise<void> {
    const { topic } = this.settings;
    if (typeof topic === "string") await this.outbox.open(topic);
    await this.acknowledged();
  }

  write(value: T, recordTimestamp: number | undefined): Promise<void> | undefined {
    const { topic: route } = this.settings;
    const topic = typeof route === "string" ? route : synchronous(route(value));
    const message = this.serialize(value, topic);
    if (isThenable(message)) return this.addLater(topic, message, recordTimestamp);
    return this.add(topic, checkMessage(message), recordTimestamp);
  }

  private async addLater(topic: string, message: PromiseLike<KafkaMessage>, time?: number) {
    return this.add(topic, checkMessage(await message), time);
  }

  private add(topic: string, message: KafkaMessage, recordTimestamp: number | undefined) {
    const timestamp = timestampFor(message, recordTimestamp);
    if (this.outbox.has(topic, message.partition))
      return this.outbox.add(topic, message, timestamp);

    checkTopic("The result of topic()", topic);
    const copy = structuredClone(message);
    return this.outbox
      .open(topic)
      .then((opened) => (opened ? this.outbox.add(topic, copy, timestamp) : undefined));
  }

  /** The job does not wait for the broker here, so a distant one costs no throughput. */
  flush(): void {
    this.outbox.sendSoon();
  }

  /** Resolves when the brokers have all that was written. */
  acknowledged(): Promise<void> {
    return this.outbox.drain();
  }

  async prepareCommit({ checkpointId, final }: Barrier): Promise<PreparedTransaction | undefined> {
    // This rejects if a send failed. The broker would commit the transaction without those records.
    await this.outbox.confirm();
    const transaction = this.producer?.transaction;
    this.ids.onBarrier(checkpointId, transaction);
    if (!transaction) return undefined;

    const { records, first } = this.producer!;
    // If it has timed out already, failing now replays its records. Failing later would lose them.
    await addPartitions(this.cluster, transaction, [first!]);
    this.producer = undefined;
    return { ...transaction, records, first: first!, final };
  }

  snapshotState(): KafkaSinkState {
    return this.ids.snapshot();
  }

  async commit(transaction: PreparedTransaction): Promise<void> {
    const failure = await commit(this.cluster, transaction);
    if (failure) this.reportLoss(failure.loss);
    this.ids.onCommit(transaction);
  }

  checkpointComplete(checkpointId: number): void {
    this.ids.onCheckpointComplete(checkpointId);
  }

  /** An open transaction holds up every consumer of committed data until it times out. */
  async discardUncommitted(): Promise<void> {
    const { cluster, ids } = this;
    if (!ids.inUse) return;
    const unfinished = (await listUnfinished(cluster))?.filter((id) => ids.owns(id));
    if (!unfinished) return this.claimPools();
    // Claiming the first id now shows at once if the broker refuses our timeout or our rights.
    for (const id of new Set([ids.peek(), ...unfinished])) {
      if (id === undefined) continue;
      const restored = ids.restored.find(({ transactionalId }) => transactionalId === id);
      // Another instance is about to commit it.
      if (restored && (await fateOf(cluster, restored)) === "current") continue;
      await initProducer(cluster, id, this.settings.transactionTimeoutMs);
    }
  }

  /**
   * For brokers that cannot list transactions. A pool's ids are taken lowest first, so this claims
   * each in turn, up to one that was never used.
   */
  private async claimPools(): Promise<void> {
    const { cluster, ids, settings } = this;
    for (const pool of ids.ownedPools()) {
      for (let number = 0; ; number++) {
        const id = `${pool}${number}`;
        const restored = ids.restored.find(({ transactionalId }) => transactionalId === id);
        // Another instance may be about to commit it, and will then find that done.
        if (restored && (await tryCommit(cluster, restored)) === undefined) continue;
        const { producerEpoch } = await initProducer(cluster, id, settings.transactionTimeoutMs);
        if (producerEpoch === 0 && !restored) break;
      }
    }
  }

  async close(): Promise<void> {
    this.cluster.close();
    this.onClose();
    const transaction = this.producer?.transaction;
    if (!transaction) return;
    try {
      const deadline = AbortSignal.timeout(ABORT_TIMEOUT_MS);
      const cluster = await Cluster.connect(this.settings.connection, deadline);
      await endTransaction(cluster, transaction, "abort").finally(cluster.close);
    } catch {
      // The next start aborts it, or else its timeout does.
    }
  }

  private async send(round: readonly OpenBatch[]): Promise<void> {
    const { codec, transactionTimeoutMs } = this.settings;
    this.producer ??= await Producer.start(
      this.cluster,
      codec,
      this.ids.take(),
      transactionTimeoutMs,
      this.reportLoss,
    );
    await this.producer.send(round);
  }
}
