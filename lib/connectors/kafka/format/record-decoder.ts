import type { Client } from "../cluster/client";
import { KafkaError } from "../cluster/errors";
import type { KafkaRecord } from "../record";
import { partitionName, type TopicPartition } from "../topic-partition";
import { compressorFor, AT, ATTRIBUTE, CODECS } from "./layout";
import { firstOffsetOf } from "./fetched-batches";
import { VarintReader } from "./varint";

const NO_HEADERS: KafkaRecord["headers"] = Object.freeze([]);

/** Goes through the records of one batch. */
export class RecordDecoder {
  /** The offset of the record that `next` returned last. */
  offset = -1;
  private readonly reader: VarintReader;
  private readonly firstOffset: number;
  private readonly baseTimestamp: number;
  /** The broker stamped the whole batch, and left the producer's times in the records. */
  private readonly logAppendTime: boolean;
  private remaining: number;

  constructor(
    client: Client,
    private readonly origin: TopicPartition,
    batch: Buffer,
  ) {
    this.firstOffset = firstOffsetOf(batch);
    const subject = `The batch at offset ${this.firstOffset} of ${partitionName(origin)}`;
    if (client.crc32c(batch.subarray(AT.attributes)) !== batch.readUInt32BE(AT.checksum)) {
      throw new KafkaError(`${subject} is damaged: its checksum is wrong.`, { recoverable: true });
    }
    const attributes = batch.readInt16BE(AT.attributes);
    this.logAppendTime = (attributes & ATTRIBUTE.logAppendTime) !== 0;
    const timestampAt = this.logAppendTime ? AT.maxTimestamp : AT.firstTimestamp;
    this.baseTimestamp = Number(batch.readBigInt64BE(timestampAt));
    this.remaining = batch.readInt32BE(AT.count);

    const codec = this.remaining === 0 ? "none" : CODECS[attributes & ATTRIBUTE.codec];
    const compressor = compressorFor(client, codec, subject);
    this.reader = new VarintReader(compressor.decompressSync(batch.subarray(AT.records)));
  }

  next(): KafkaRecord | undefined {
    if (this.remaining <= 0) return undefined;
    this.remaining--;
    const { reader } = this;
    reader.number(); // The record's length
    reader.at++; // Its attributes, which are unused
    const timestampDelta = reader.number();
    this.offset = this.firstOffset + reader.number();
    return {
      topic: this.origin.topic,
      partition: this.origin.partition,
      offset: BigInt(this.offset),
      timestamp: this.logAppendTime ? this.baseTimestamp : this.baseTimestamp + timestampDelta,
      key: reader.bytes(),
      value: reader.bytes(),
      headers: this.headers(),
    };
  }

  private headers(): KafkaRecord["headers"] {
    const { reader } = this;
    const length = reader.number();
    if (length === 0) return NO_HEADERS;
    return Array.from({ length }, () => [reader.bytes()!.toString(), reader.bytes()] as const);
  }
}
