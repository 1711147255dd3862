/** A message as it was read from Kafka. Its buffers are views of a larger one: copy what you keep. */
export interface KafkaRecord {
  /** The topic that the message was read from. */
  topic: string;
  /** The number of its partition, from 0. */
  partition: number;
  /** Its place in the partition. */
  offset: bigint;
  /** Milliseconds since the epoch: the producer's time, or the broker's if the topic says so. */
  timestamp: number;
  /** `undefined` if the message has none. */
  key: Buffer | undefined;
  /** `undefined` for a tombstone. */
  value: Buffer | undefined;
  /** In the order written. A name may be repeated. */
  headers: readonly (readonly [string, Buffer | undefined])[];
}

/** A message to write to Kafka. Strings are written as UTF-8. */
export interface KafkaMessage {
  /** Decides the partition, as in Java's producer. Messages without one are spread over all. */
  key?: string | Uint8Array | undefined;
  /** `undefined` writes a tombstone. */
  value: string | Uint8Array | undefined;
  /** By name. */
  headers?: Readonly<Record<string, string | Uint8Array>> | undefined;
  /** Milliseconds since the epoch. Default: the record's timestamp, or else the current time. */
  timestamp?: number | undefined;
  /** The partition to write to, from 0, whatever the key. The topic must have it. */
  partition?: number | undefined;
}
