import type { API } from "@platformatic/kafka";
import type { Client } from "./client";

/** A kind of request, in each version that we can send. All take and give the same shapes. */
export interface Request<Args extends unknown[], Response> {
  readonly name: string;
  /** The newest first. */
  readonly versions: readonly API<Args, Response>[];
}

type RequestLike<Module> = Module extends { api: API<infer Args, infer Response> }
  ? Request<Args, Response>
  : never;

/** The client's modules for a request, from version `newest` down to `oldest`. */
export function modulesOf<Name extends string, Newest extends number>(
  client: Client,
  name: Name,
  oldest: number,
  newest: Newest,
): Client[`${Name}V${Newest}` & keyof Client][] {
  return Array.from(
    { length: newest - oldest + 1 },
    (_, age) => client[`${name}V${newest - age}` as `${Name}V${Newest}` & keyof Client],
  );
}

/** The requests that the client encodes for us. Each oldest version is the first that has all we need. */
export function requestsOf(client: Client) {
  function request<Name extends string, Newest extends number>(
    name: Name,
    oldest: number,
    newest: Newest,
  ) {
    const modules = modulesOf(client, name, oldest, newest) as { api: unknown }[];
    return {
      name: name[0].toUpperCase() + name.slice(1),
      versions: modules.map(({ api }) => api),
    } as unknown as RequestLike<Client[`${Name}V${Newest}` & keyof Client]>;
  }
  return {
    metadata: request("metadata", 4, 12),
    findCoordinator: request("findCoordinator", 1, 4),
    describeConfigs: request("describeConfigs", 1, 4),
    listOffsets: request("listOffsets", 2, 7),
    offsetForLeaderEpoch: request("offsetForLeaderEpoch", 3, 4),
    offsetCommit: request("offsetCommit", 3, 8),
    offsetFetch: request("offsetFetch", 3, 8),
    initProducerId: request("initProducerId", 0, 4),
    addPartitionsToTxn: request("addPartitionsToTxn", 0, 3),
    endTxn: request("endTxn", 0, 3),
    listTransactions: request("listTransactions", 0, 0),
    describeTransactions: request("describeTransactions", 0, 0),
  };
}

export type Requests = ReturnType<typeof requestsOf>;
