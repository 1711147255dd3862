import type { Client } from "../cluster/client";
import type { KafkaMessage } from "../record";
import { compressorFor, AT, ATTRIBUTE, CODECS, MAGIC, type Codec } from "./layout";
import { VarintReader, varintSize, writeVarint } from "./varint";

type Field = string | Uint8Array | undefined;

/** Who writes a batch. A broker drops a repeat by these and the sequence number. */
export interface ProducerIdentity {
  readonly producerId: bigint;
  readonly producerEpoch: number;
  readonly transactionalId?: string | undefined;
}

const INITIAL_BYTES = 1024;

/** Encodes records into a batch as they come. */
export class BatchBuilder {
  count = 0;
  private bytes = Buffer.allocUnsafe(INITIAL_BYTES);
  private size: number = AT.records;
  private firstTimestamp = 0;
  private maxTimestamp = 0;

  /** The size of a batch that holds only a record with this much content. */
  static sizeOfSingle(contentSize: number): number {
    const length = 3 + contentSize;
    return AT.records + varintSize(length) + length;
  }

  /** The encoded size of a message's key, value and headers. */
  static contentSize({ key, value, headers }: KafkaMessage): number {
    let size = fieldSize(key) + fieldSize(value);
    if (!headers) return size + 1;
    const entries = Object.entries(headers);
    for (const [name, content] of entries) size += fieldSize(name) + fieldSize(content);
    return size + varintSize(entries.length);
  }

  /** Adds the message, unless that would take a batch that has others beyond `maxBytes`. */
  add(message: KafkaMessage, contentSize: number, timestamp: number, maxBytes: number): boolean {
    if (this.count === 0) this.firstTimestamp = this.maxTimestamp = timestamp;
    const timestampDelta = timestamp - this.firstTimestamp;
    const length = 1 + varintSize(timestampDelta) + varintSize(this.count) + contentSize;
    const end = this.size + varintSize(length) + length;
    if (end > maxBytes && this.count > 0) return false;
    if (end > this.bytes.length) this.grow(end);

    const { bytes } = this;
    let at = writeVarint(bytes, this.size, length);
    bytes[at++] = 0; // The record's attributes, which are unused
    at = writeVarint(bytes, at, timestampDelta);
    at = writeVarint(bytes, at, this.count++);
    at = writeField(bytes, at, message.key);
    at = writeField(bytes, at, message.value);
    const headers = message.headers ? Object.entries(message.headers) : [];
    at = writeVarint(bytes, at, headers.length);
    for (const [name, content] of headers)
      at = writeField(bytes, writeField(bytes, at, name), content);

    this.size = end;
    if (timestamp > this.maxTimestamp) this.maxTimestamp = timestamp;
    return true;
  }

  /** Its size before compression. */
  get byteLength(): number {
    return this.size;
  }

  /** Two batches that share its records, for a broker that finds this one too large. */
  halves(): BatchBuilder[] {
    const halves = [new BatchBuilder(), new BatchBuilder()];
    const reader = new VarintReader(this.bytes.subarray(AT.records, this.size));
    for (let index = 0; index < this.count; index++) {
      reader.number(); // The record's length
      reader.at++; // Its attributes
      const timestamp = this.firstTimestamp + reader.number();
      reader.number(); // Its place in the batch
      const [key, value] = [reader.bytes(), reader.bytes()];
      const header = () => [reader.bytes()!.toString(), reader.bytes()!] as const;
      const headers = Object.fromEntries(Array.from({ length: reader.number() }, header));
      const message = { key, value, headers };
      const half = halves[index < this.count / 2 ? 0 : 1];
      half.add(message, BatchBuilder.contentSize(message), timestamp, Infinity);
    }
    return halves;
  }

  /** Leaves the records as they are, so it may be called again. */
  finish(client: Client, codec: Codec, producer: ProducerIdentity, firstSequence: number): Buffer {
    let batch = this.bytes.subarray(0, this.size);
    let attributes = producer.transactionalId === undefined ? 0 : ATTRIBUTE.transactional;
    const records = batch.subarray(AT.records);
    const compressed = compressorFor(client, codec, "The output").compressSync(records);
    // What grows by compression might no longer fit the topic's limit.
    if (compressed.length < records.length) {
      batch = Buffer.concat([batch.subarray(0, AT.records), compressed]);
      attributes |= CODECS.indexOf(codec);
    }
    batch.writeBigInt64BE(0n, AT.firstOffset);
    batch.writeInt32BE(batch.length - AT.leaderEpoch, AT.length);
    batch.writeInt32BE(-1, AT.leaderEpoch);
    batch.writeInt8(MAGIC, AT.magic);
    batch.writeInt16BE(attributes, AT.attributes);
    batch.writeInt32BE(this.count - 1, AT.lastOffsetDelta);
    batch.writeBigInt64BE(BigInt(this.firstTimestamp), AT.firstTimestamp);
    batch.writeBigInt64BE(BigInt(this.maxTimestamp), AT.maxTimestamp);
    batch.writeBigInt64BE(producer.producerId, AT.producerId);
    batch.writeInt16BE(producer.producerEpoch, AT.producerEpoch);
    batch.writeInt32BE(firstSequence, AT.firstSequence);
    batch.writeInt32BE(this.count, AT.count);
    batch.writeUInt32BE(client.crc32c(batch.subarray(AT.attributes)), AT.checksum);
    return batch;
  }

  private grow(least: number): void {
    const larger = Buffer.allocUnsafe(Math.max(least, 4 * this.bytes.length));
    this.bytes.copy(larger, 0, 0, this.size);
    this.bytes = larger;
  }
}

function fieldSize(field: Field): number {
  if (field === undefined) return 1;
  const length = Buffer.byteLength(field);
  return varintSize(length) + length;
}

function writeField(bytes: Buffer, at: number, field: Field): number {
  if (field === undefined) return writeVarint(bytes, at, -1);
  const length = Buffer.byteLength(field);
  const start = writeVarint(bytes, at, length);
  if (typeof field === "string") bytes.write(field, start, length);
  else bytes.set(field, start);
  return start + length;
}
