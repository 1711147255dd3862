import { setTimeout as sleep } from "node:timers/promises";
import type { apiVersionsV1, Connection, ConnectionPool } from "@platformatic/kafka";
import { type Address, type ConnectionSettings, formatAddress } from "../connection";
import type { Client } from "./client";
import { KafkaError, UNSUPPORTED } from "./errors";
import { loginOptions } from "./login";
import type { Request } from "./requests";

/**
 * A broker answers the requests on one connection in turn, so a fetch that waits for records, or a
 * write that is throttled, would hold up all behind it. Requests of each purpose therefore have
 * their own connection to each broker.
 */
export type ConnectionPurpose = "greeting" | "main" | "write" | "long fetch" | "short fetch";

type Offer = apiVersionsV1.ApiVersionsResponse["apiKeys"];

export const REQUEST_TIMEOUT_MS = 30_000;

/** The sockets of one source or sink. They are opened on demand, and again after they break. */
export class Connections {
  private readonly pools = new Map<ConnectionPurpose, ConnectionPool>();
  /** The versions that each connection's broker offers. One that is upgraded gets a new connection. */
  private readonly offers = new WeakMap<Connection, Promise<Offer>>();
  /** Until when a broker wants no more requests of a kind, because we are over a quota. */
  private readonly throttles = new Map<string, number>();

  constructor(
    private readonly client: Client,
    private readonly settings: ConnectionSettings,
    private readonly lifetime: AbortSignal,
  ) {}

  /** When the last throttle ends, on the clock of `performance.now`. */
  get throttledUntil(): number {
    return Math.max(0, ...this.throttles.values());
  }

  /** Sends one request, in the newest version that the broker shares with us, with no retry. */
  async send<Args extends unknown[], Response>(
    purpose: ConnectionPurpose,
    broker: Address,
    request: Request<Args, Response>,
    ...args: Args
  ): Promise<Response> {
    // Both kinds of fetch count towards one quota.
    const quota = `${purpose.endsWith("fetch") ? "fetch" : purpose} ${formatAddress(broker)}`;
    for (let waitMs; (waitMs = (this.throttles.get(quota) ?? 0) - performance.now()) > 0;) {
      await sleep(Math.ceil(waitMs), undefined, { signal: this.lifetime });
    }
    if (this.lifetime.aborted) throw new this.client.NetworkError("The connection is closed.");
    const connection = await new Promise<Connection>((resolve, reject) => {
      this.pool(purpose).get(broker, (error, open) => (error ? reject(error) : resolve(open!)));
    });
    const api = newestShared(request, await this.offerOn(connection), broker);
    try {
      const response = await api.async(connection, ...args);
      this.noteThrottle(quota, response);
      return response;
    } catch (error) {
      this.noteThrottle(quota, (error as { response?: unknown }).response);
      throw error;
    }
  }

  /** Requests that are under way fail at once. */
  close(): void {
    for (const purpose of this.pools.keys()) this.closePool(purpose);
  }

  closePool(purpose: ConnectionPurpose): void {
    const pool = this.pools.get(purpose);
    if (!pool) return;
    this.pools.delete(purpose);
    const connections = [...pool];
    pool.close(() => {});
    // The pool waits for its writes to drain, which never happens if the broker has stopped reading.
    for (const [, connection] of connections) connection.socket?.destroy();
  }

  private offerOn(connection: Connection): Promise<Offer> {
    let offer = this.offers.get(connection);
    if (!offer) {
      offer = this.client.apiVersionsV1.api
        .async(connection, "", "")
        .then(({ apiKeys }) => apiKeys);
      offer.catch(() => connection.socket?.destroy());
      this.offers.set(connection, offer);
      // When a broker hangs up, the timer for the next login would keep the process alive.
      connection.once("close", () => connection.close(() => {}));
    }
    return offer;
  }

  private noteThrottle(quota: string, response: unknown): void {
    const { throttleTimeMs = 0 } = (response ?? {}) as { throttleTimeMs?: number };
    if (throttleTimeMs <= 0) return;
    const until = performance.now() + throttleTimeMs;
    this.throttles.set(quota, Math.max(until, this.throttles.get(quota) ?? 0));
  }

  private pool(purpose: ConnectionPurpose): ConnectionPool {
    let pool = this.pools.get(purpose);
    if (!pool) {
      const { clientId, connectTimeoutMs, security } = this.settings;
      const requestTimeout = purpose === "greeting" ? connectTimeoutMs : REQUEST_TIMEOUT_MS;
      const connectTimeout = Math.min(connectTimeoutMs, REQUEST_TIMEOUT_MS);
      const { tls, sasl } = security();
      pool = new this.client.ConnectionPool(clientId, {
        connectTimeout,
        requestTimeout,
        ...(tls && { tls }),
        ...(sasl && { sasl: loginOptions(this.client, sasl) }),
      });
      this.pools.set(purpose, pool);
    }
    return pool;
  }
}

function newestShared<Args extends unknown[], Response>(
  { name, versions }: Request<Args, Response>,
  offer: Offer,
  broker: Address,
) {
  const range = offer.find(({ apiKey }) => apiKey === versions[0].key);
  const api = versions.find(
    ({ version }) => range && version >= range.minVersion && version <= range.maxVersion,
  );
  if (api) return api;
  const offered = range ? `versions ${range.minVersion} to ${range.maxVersion}` : "no version";
  throw new KafkaError(
    `The broker at ${formatAddress(broker)} offers ${offered} of the request ${name}, and the connector needs one from ${versions.at(-1)!.version} to ${versions[0].version}. Kafka 2.8 to 4.2 have one.`,
    { code: UNSUPPORTED, recoverable: false },
  );
}
