import type { KafkaConnection } from "../connection";

/** Where and how to write to Kafka. */
export interface KafkaSinkOptions<T> extends KafkaConnection {
  /** A name, or a function that gives each record's. A broker that is set to create it does so. */
  topic: string | ((value: T) => string);
  /**
   * Default `"at-least-once"`. With `"exactly-once"`, consumers that read committed data see each
   * record once, when its checkpoint is complete. It needs checkpoints and `transactionalIdPrefix`.
   */
  deliveryGuarantee?: "at-least-once" | "exactly-once" | undefined;
  /** Starts the sink's transactional ids. No other sink on the cluster may have the same. */
  transactionalIdPrefix?: string | undefined;
  /**
   * After this long the broker aborts a transaction, so it must cover a checkpoint interval and the
   * longest time that the job may be down. Default 15 minutes, the most that brokers allow unless
   * `transaction.max.timeout.ms` is raised.
   */
  transactionTimeoutMs?: number | undefined;
  /** Default `"none"`. `"zstd"` needs Node 22.15. */
  compression?: "none" | "gzip" | "snappy" | "lz4" | "zstd" | undefined;
  /** What to do if the broker has aborted a transaction that a checkpoint holds. Default `"fail"`. */
  onDataLoss?: "fail" | "warn" | undefined;
}
