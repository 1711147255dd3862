import type { produceV9, Writer } from "@platformatic/kafka";
import { byTopic, type TopicPartition } from "../topic-partition";
import type { Client } from "./client";
import { REQUEST_TIMEOUT_MS } from "./connections";
import { modulesOf, type Request } from "./requests";

export interface EncodedBatch extends TopicPartition {
  readonly bytes: Buffer;
}

const ALL_REPLICAS = -1;
/** The broker gives up on its replicas before we give up on the broker. */
const REPLICATION_TIMEOUT_MS = REQUEST_TIMEOUT_MS - 5_000;

const FIRST_COMPACT_VERSION = 9;

/**
 * Produce, for batches that are encoded already, one for each partition. From version 12 on, a
 * commit changes the producer's epoch, and could not simply be repeated after a crash.
 */
export function produceRequest(
  client: Client,
): Request<[readonly EncodedBatch[], string | undefined], produceV9.ProduceResponse> {
  return {
    name: "Produce",
    versions: modulesOf(client, "produce", 3, 9).map(({ api: { key, version }, parseResponse }) => {
      const compact = version >= FIRST_COMPACT_VERSION;
      const create = (batches: readonly EncodedBatch[], transactionalId: string | undefined) =>
        encode(client.Writer.create(), compact, batches, transactionalId);
      return client.createAPI(key, version, create, parseResponse, compact, compact);
    }),
  };
}

function encode(
  writer: Writer,
  compact: boolean,
  batches: readonly EncodedBatch[],
  transactionalId: string | undefined,
): Writer {
  const each = <T>(items: T[], append: (item: T) => void) =>
    writer.appendArray(items, (_, item) => append(item), compact, compact);
  writer
    .appendString(transactionalId, compact)
    .appendInt16(ALL_REPLICAS)
    .appendInt32(REPLICATION_TIMEOUT_MS);
  each(
    byTopic(batches, (batch) => batch),
    ({ name, partitions }) => {
      writer.appendString(name, compact);
      each(partitions, ({ partition, bytes }) =>
        writer.appendInt32(partition).appendBytes(bytes, compact),
      );
    },
  );
  return compact ? writer.appendTaggedFields() : writer;
}
