import type { Reader } from "@platformatic/kafka";
import type { TopicPartition } from "../topic-partition";
import type { Client } from "./client";
import { leaderRefusal, refusal } from "./errors";
import { modulesOf, type Request } from "./requests";
import { NO_TOPIC_ID } from "./routes";

export const READ_COMMITTED = 1;

export interface FetchRequest extends TopicPartition {
  readonly topicId: string;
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

export interface FetchResponse {
  readonly throttleTimeMs: number;
  /** For a request that was part of the fetch. `undefined` if the broker has put it off for a quota. */
  resultFor(request: FetchRequest): FetchResult | undefined;
}

type Fetch = Request<[requests: readonly FetchRequest[], maxWaitMs: number], FetchResponse>;

const MAX_RESPONSE_BYTES = 32 << 20;
const [NO_SESSION_ID, NO_SESSION_EPOCH] = [0, -1];
const UNKNOWN_SERVER_ERROR = -1;

/** The first version with each feature. */
const SINCE = { logStart: 5, sessions: 7, preferredReplica: 11, compact: 12, topicIds: 13 };

/**
 * Fetch, of committed records. The client's own parser would decode every record as it arrives;
 * this one leaves them as bytes until the job asks for them. The result picks the versions that
 * suit some partitions: the newest cannot name a topic that has no id.
 */
export function fetchRequests(client: Client): (requests: readonly FetchRequest[]) => Fetch {
  const versions: Fetch["versions"] = modulesOf(client, "fetch", 4, 13).map(
    ({ api: { key, version }, createRequest }) =>
      client.createAPI(
        key,
        version,
        (requests: readonly FetchRequest[], maxWaitMs: number) =>
          createRequest(
            maxWaitMs,
            1,
            MAX_RESPONSE_BYTES,
            READ_COMMITTED,
            NO_SESSION_ID,
            NO_SESSION_EPOCH,
            // A topic may be listed more than once, which keeps the order of the requests.
            requests.map((request) => ({
              topicId: topicKey(request, version),
              partitions: [
                {
                  partition: request.partition,
                  currentLeaderEpoch: request.leaderEpoch,
                  fetchOffset: BigInt(request.offset),
                  lastFetchedEpoch: -1,
                  partitionMaxBytes: request.maxBytes,
                },
              ],
            })),
            [],
            "",
          ),
        (_correlationId, _key, _version, reader) => parseResponse(client, version, reader),
        version >= SINCE.compact,
        version >= SINCE.compact,
      ),
  );
  const byName = versions.filter(({ version }) => version < SINCE.topicIds);
  return (requests) => ({
    name: "Fetch",
    versions: requests.some(({ topicId }) => topicId === NO_TOPIC_ID) ? byName : versions,
  });
}

function topicKey({ topic, topicId }: FetchRequest, version: number): string {
  return version >= SINCE.topicIds ? topicId : topic;
}

function parseResponse(client: Client, version: number, reader: Reader): FetchResponse {
  const compact = version >= SINCE.compact;
  const throttleTimeMs = reader.readInt32();
  if (version >= SINCE.sessions) {
    const errorCode = reader.readInt16();
    if (errorCode !== 0) throw refusal(client, errorCode);
    reader.readInt32(); // The session
  }

  const results = new Map<string, FetchResult>();
  const each = (read: () => unknown) => reader.readArray(read, compact, compact);
  each(() => {
    const topic = version >= SINCE.topicIds ? reader.readUUID() : reader.readString(compact);
    each(() => results.set(`${topic}/${reader.readInt32()}`, parseResult(version, reader)));
  });
  return {
    throttleTimeMs,
    resultFor(request) {
      const result = results.get(`${topicKey(request, version)}/${request.partition}`);
      if (result?.errorCode === 0 || (!result && throttleTimeMs > 0)) return result;
      if (!result) throw new client.NetworkError("The broker's answer leaves the partition out.");
      const error = leaderRefusal(client, result.errorCode);
      // A fetch changes nothing, so it is safe to repeat whatever went wrong in the broker.
      if (result.errorCode !== UNKNOWN_SERVER_ERROR) throw error;
      throw new client.NetworkError(error.message);
    },
  };
}

function parseResult(version: number, reader: Reader): FetchResult {
  const compact = version >= SINCE.compact;
  const errorCode = reader.readInt16();
  const highWatermark = Number(reader.readInt64());
  const stable = Number(reader.readInt64());
  if (version >= SINCE.logStart) reader.readInt64();
  const aborted = reader.readArray(
    () => ({ producerId: reader.readInt64(), firstOffset: Number(reader.readInt64()) }),
    compact,
    compact,
  );
  if (version >= SINCE.preferredReplica) reader.readInt32();
  // -1 stands for a broker that keeps no such offset.
  const lastStableOffset = stable < 0 ? highWatermark : stable;
  return { errorCode, lastStableOffset, aborted, bytes: reader.readBytes(compact) };
}
