import type { Client } from "../cluster/client";
import { KafkaError } from "../cluster/errors";

// Kafka's record batch, version 2: https://kafka.apache.org/documentation/#recordbatch

/** Where each field of a batch's header starts. */
export const AT = {
  firstOffset: 0,
  length: 8,
  leaderEpoch: 12,
  magic: 16,
  checksum: 17,
  attributes: 21,
  lastOffsetDelta: 23,
  firstTimestamp: 27,
  maxTimestamp: 35,
  producerId: 43,
  producerEpoch: 51,
  firstSequence: 53,
  count: 57,
  records: 61,
} as const;

export const MAGIC = 2;

/** The bits of `attributes`. */
export const ATTRIBUTE = { codec: 7, logAppendTime: 8, transactional: 16, control: 32 } as const;

/** By their number in `attributes`. */
export const CODECS = ["none", "gzip", "snappy", "lz4", "zstd"] as const;
export type Codec = (typeof CODECS)[number];

export interface Compressor {
  compressSync(bytes: Buffer): Buffer;
  decompressSync(bytes: Buffer): Buffer;
}

/** `subject` completes "… is compressed with". */
export function compressorFor(client: Client, codec: Codec, subject: string): Compressor {
  const compressor = client.compressionsAlgorithms[codec];
  if (compressor?.available) return compressor;
  const problem = compressor
    ? `${codec}, which needs Node 22.15 or later, but this is ${process.version}`
    : "a codec that is not known";
  throw new KafkaError(`${subject} is compressed with ${problem}.`, { recoverable: false });
}
