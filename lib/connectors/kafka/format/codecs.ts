import type { Client } from "../cluster/client";
import { KafkaError } from "../cluster/errors";
import type { Codec } from "./layout";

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
