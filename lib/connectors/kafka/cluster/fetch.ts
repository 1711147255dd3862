import type { API, Reader } from "@platformatic/kafka";
import type { Client } from "./client";

export const READ_COMMITTED = 1;

export interface FetchRequest {
  readonly topicId: string;
  readonly partition: number;
  readonly leaderEpoch: number;
  readonly offset: number;
  /** A larger record batch comes only if its partition is the first in the request to have any. */
  readonly maxBytes: number;
}

export interface FetchResult {
  readonly errorCode: number;
  /** All before this offset is committed or aborted. */
  readonly lastStableOffset: number;
  readonly aborted: readonly { readonly producerId: bigint; readonly firstOffset: number }[];
  /** Record batches as the log holds them. The last one may be cut short. */
  readonly bytes: Buffer;
}

/** Gives the result for a request that was part of the fetch. */
export type FetchResults = (request: FetchRequest) => FetchResult;

const MAX_RESPONSE_BYTES = 32 << 20;
const [NO_SESSION_ID, NO_SESSION_EPOCH] = [0, -1];

/**
 * Fetch, version 13, of committed records. The client's own parser would decode every record
 * as it arrives; this one leaves them as bytes until the job asks for them.
 */
export function fetchApi(client: Client): API<[readonly FetchRequest[], number], FetchResults> {
  const { api, createRequest } = client.fetchV13;
  return client.createAPI(
    api.key,
    api.version,
    (requests: readonly FetchRequest[], maxWaitMs: number) =>
      createRequest(
        maxWaitMs,
        1,
        MAX_RESPONSE_BYTES,
        READ_COMMITTED,
        NO_SESSION_ID,
        NO_SESSION_EPOCH,
        // A topic may be listed more than once, which keeps the order of the requests.
        requests.map(({ topicId, partition, leaderEpoch, offset, maxBytes }) => ({
          topicId,
          partitions: [
            {
              partition,
              currentLeaderEpoch: leaderEpoch,
              fetchOffset: BigInt(offset),
              lastFetchedEpoch: -1,
              partitionMaxBytes: maxBytes,
            },
          ],
        })),
        [],
        "",
      ),
    (_correlationId, _key, _version, reader) => parseResponse(client, reader),
  );
}

function parseResponse(client: Client, reader: Reader): FetchResults {
  reader.readInt32(); // The time for which we are throttled
  const errorCode = reader.readInt16();
  if (errorCode !== 0) throw new client.ProtocolError(errorCode);
  reader.readInt32(); // The session

  const results = new Map<string, FetchResult>();
  reader.readArray(() => {
    const topicId = reader.readUUID();
    reader.readArray(() => results.set(`${topicId}/${reader.readInt32()}`, parseResult(reader)));
  });
  return ({ topicId, partition }) => {
    const result = results.get(`${topicId}/${partition}`);
    // A broker that throttles us answers with no partitions.
    if (!result) throw new client.ProtocolError("THROTTLING_QUOTA_EXCEEDED");
    if (result.errorCode !== 0) throw new client.ProtocolError(result.errorCode);
    return result;
  };
}

function parseResult(reader: Reader): FetchResult {
  const errorCode = reader.readInt16();
  reader.readInt64(); // The high watermark
  const lastStableOffset = Number(reader.readInt64());
  reader.readInt64(); // The start of the log
  const aborted = reader.readArray(() => ({
    producerId: reader.readInt64(),
    firstOffset: Number(reader.readInt64()),
  }));
  reader.readInt32(); // The preferred replica
  return { errorCode, lastStableOffset, aborted, bytes: reader.readBytes() };
}
