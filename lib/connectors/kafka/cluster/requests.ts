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

/** The oldest and the newest version that we send. The oldest is the first that has all we need. */
const VERSIONS = {
  metadata: [4, 12],
  findCoordinator: [1, 4],
  describeConfigs: [1, 4],
  listOffsets: [2, 7],
  offsetForLeaderEpoch: [3, 4],
  offsetCommit: [3, 8],
  offsetFetch: [3, 8],
  initProducerId: [0, 4],
  addPartitionsToTxn: [0, 3],
  endTxn: [0, 3],
  listTransactions: [0, 0],
  describeTransactions: [0, 0],
} as const;

/** The requests that the client encodes for us, typed as their newest versions. */
export type Requests = {
  [Name in keyof typeof VERSIONS]: RequestLike<
    Client[`${Name}V${(typeof VERSIONS)[Name][1]}` & keyof Client]
  >;
};

export function requestsOf(client: Client): Requests {
  const requests = Object.entries(VERSIONS).map(([name, [oldest, newest]]) => {
    const modules: { api: unknown }[] = modulesOf(client, name, oldest, newest);
    const versions = modules.map(({ api }) => api);
    return [name, { name: name[0].toUpperCase() + name.slice(1), versions }];
  });
  return Object.fromEntries(requests) as Requests;
}
