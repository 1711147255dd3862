import type { FetchResult } from "../cluster/fetch";
import { AT, ATTRIBUTE, MAGIC } from "./layout";

/** The outcome of a fetch, with the records still encoded. */
export interface FetchedBatches {
  /** The batches that a reader of committed data may see. */
  readonly committed: Buffer[];
  /** Where the next fetch starts. Markers and compaction can put it well past the last record. */
  readonly nextOffset: number;
  /** Where each run of batches from one leader starts, markers and aborted records included. */
  readonly epochs: EpochStart[];
}

export interface EpochStart {
  readonly epoch: number;
  readonly offset: number;
}

/** Cuts a fetch from `offset` into batches, and drops transaction markers and aborted records. */
export function splitBatches({ bytes, aborted }: FetchResult, offset: number): FetchedBatches {
  const committed: Buffer[] = [];
  const abortsAhead = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const abortingProducers = new Set<bigint>();
  const epochs: EpochStart[] = [];
  let nextOffset = offset;

  for (let start = 0; start + AT.leaderEpoch <= bytes.length;) {
    const end = start + AT.leaderEpoch + bytes.readUInt32BE(start + AT.length);
    if (end > bytes.length) break;
    const batch = bytes.subarray(start, end);
    start = end;
    if (batch[AT.magic] !== MAGIC) {
      throw new Error(`Offset ${nextOffset} is in a format from before Kafka 0.11.`);
    }

    const epoch = batch.readInt32BE(AT.leaderEpoch);
    if (epoch >= 0 && epoch !== epochs.at(-1)?.epoch)
      epochs.push({ epoch, offset: firstOffsetOf(batch) });
    nextOffset = endOffsetOf(batch);
    while (abortsAhead.length > 0 && abortsAhead.at(-1)!.firstOffset < nextOffset) {
      abortingProducers.add(abortsAhead.pop()!.producerId);
    }
    const attributes = batch.readInt16BE(AT.attributes);
    if (attributes & ATTRIBUTE.control) abortingProducers.delete(producerOf(batch));
    else if (!(attributes & ATTRIBUTE.transactional && abortingProducers.has(producerOf(batch)))) {
      committed.push(batch);
    }
  }
  return { committed, nextOffset, epochs };
}

export function firstOffsetOf(batch: Buffer): number {
  return Number(batch.readBigInt64BE(AT.firstOffset));
}

/** The offset after the batch. */
function endOffsetOf(batch: Buffer): number {
  return firstOffsetOf(batch) + batch.readInt32BE(AT.lastOffsetDelta) + 1;
}

export function producerOf(batch: Buffer): bigint {
  return batch.readBigInt64BE(AT.producerId);
}
