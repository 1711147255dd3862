import type { KafkaConnection } from "../connection";

/** What to read from Kafka, and from where. */
export interface KafkaSourceOptions extends KafkaConnection {
  /** The names of topics that must exist, or a pattern, which also finds topics created later. */
  topics: readonly string[] | RegExp;
  /**
   * Where a new job starts. Default `"earliest"`. A checkpoint's offsets always win, and partitions
   * that appear later are read from their start. `"committed"` takes the offsets of `groupId`, and
   * the earliest where it has none.
   */
  startingOffsets?: "earliest" | "latest" | "committed" | { timestamp: number } | undefined;
  /** Ends at the offsets that were the latest when the job first started. Default `false`. */
  bounded?: boolean | undefined;
  /** The offsets of each checkpoint are also committed to this group, for lag monitoring. */
  groupId?: string | undefined;
  /** How often to look for new partitions and topics. Default 10 seconds. */
  discoverEveryMs?: number | undefined;
  /** What to do if records were deleted before the job read them. Default `"fail"`. */
  onDataLoss?: "fail" | "warn" | undefined;
}
