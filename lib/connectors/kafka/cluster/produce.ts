import type { API, produceV9 } from "@platformatic/kafka";
import { byTopic, type TopicPartition } from "../topic-partition";
import type { Client } from "./client";
import { REQUEST_TIMEOUT_MS } from "./connections";

export interface EncodedBatch extends TopicPartition {
  readonly bytes: Buffer;
}

const ALL_REPLICAS = -1;
/** The broker gives up on its replicas before we give up on the broker. */
const REPLICATION_TIMEOUT_MS = REQUEST_TIMEOUT_MS - 5_000;

/**
 * Produce, version 9, for batches that are encoded already, one for each partition. From version 12
 * on, a commit changes the producer's epoch, and could not simply be repeated after a crash.
 */
export function produceApi(
  client: Client,
): API<[readonly EncodedBatch[], string | undefined], produceV9.ProduceResponse> {
  const { api, parseResponse } = client.produceV9;
  const createRequest = (batches: readonly EncodedBatch[], transactionalId: string | undefined) =>
    client.Writer.create()
      .appendString(transactionalId)
      .appendInt16(ALL_REPLICAS)
      .appendInt32(REPLICATION_TIMEOUT_MS)
      .appendArray(
        byTopic(batches, (batch) => batch),
        (writer, { name, partitions }) =>
          writer.appendString(name).appendArray(partitions, (_, { partition, bytes }) => {
            writer.appendInt32(partition).appendBytes(bytes);
          }),
      )
      .appendTaggedFields();
  return client.createAPI(api.key, api.version, createRequest, parseResponse);
}
