import type { API, Connection, ConnectionPool } from "@platformatic/kafka";
import type { Address, ConnectionSettings } from "../connection";
import type { Client } from "./client";

/**
 * A broker answers the requests on one connection in turn, so a fetch that waits for records would
 * hold up all behind it. Requests of each purpose therefore have their own connection to each broker.
 */
export type ConnectionPurpose = "greeting" | "main" | "long fetch" | "short fetch";

export const REQUEST_TIMEOUT_MS = 30_000;

/** The sockets of one source or sink. They are opened on demand, and again after they break. */
export class Connections {
  private readonly pools = new Map<ConnectionPurpose, ConnectionPool>();
  private closed = false;

  constructor(
    private readonly client: Client,
    private readonly settings: ConnectionSettings,
  ) {}

  /** Sends one request, with no retry. */
  async send<Args extends unknown[], Response>(
    purpose: ConnectionPurpose,
    broker: Address,
    api: API<Args, Response>,
    ...args: Args
  ): Promise<Response> {
    if (this.closed) throw new this.client.NetworkError("The connection is closed.");
    const connection = await new Promise<Connection>((resolve, reject) => {
      this.pool(purpose).get(broker, (error, open) => (error ? reject(error) : resolve(open!)));
    });
    return api.async(connection, ...args);
  }

  /** Requests that are under way fail at once. */
  close(): void {
    this.closed = true;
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

  private pool(purpose: ConnectionPurpose): ConnectionPool {
    let pool = this.pools.get(purpose);
    if (!pool) {
      const { clientId, connectTimeoutMs, security } = this.settings;
      const requestTimeout = purpose === "greeting" ? connectTimeoutMs : REQUEST_TIMEOUT_MS;
      const connectTimeout = Math.min(connectTimeoutMs, REQUEST_TIMEOUT_MS);
      pool = new this.client.ConnectionPool(clientId, {
        connectTimeout,
        requestTimeout,
        ...security(),
      });
      this.pools.set(purpose, pool);
    }
    return pool;
  }
}
