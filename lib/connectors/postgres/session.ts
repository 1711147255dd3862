import type { Client, ClientConfig, Connection } from "pg";
import { optionalPeer } from "../../util/optional-peer";
import type { ConnectionSettings } from "./connection";
import { translate } from "./errors";

const loadPg = optionalPeer(
  { name: "pg", neededBy: "The PostgreSQL connector" },
  () => import("pg"),
);

/** Values have one text, and a commit is durable, whatever the server's and the role's defaults. */
const SETTINGS = `
  SET client_encoding = 'UTF8'; SET TimeZone = 'UTC'; SET DateStyle = 'ISO, YMD';
  SET IntervalStyle = 'iso_8601'; SET extra_float_digits = 3; SET bytea_output = 'hex';
  SET default_transaction_isolation = 'read committed'; SET idle_in_transaction_session_timeout = 0;
  SELECT set_config('synchronous_commit', 'on', false)
  WHERE current_setting('synchronous_commit') = 'off'`;

/** The parsers that a program gives to `pg` for its own queries do not apply. */
const AS_TEXT = { getTypeParser: () => (text: string) => text };

/** The first byte of the protocol's message that carries data for `COPY`. */
const COPY_DATA = "d";

/** A row as the server prints it. */
export type Texts = readonly (string | null)[];

/** The parts of `pg`'s connection that its types leave out. */
export interface Wire extends Connection {
  sendCopyFromChunk(chunk: Buffer): void;
  endCopyFrom(): void;
}

/** A name as SQL. */
export function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** One connection to the server. Its errors are `PostgresError`s. */
export class Session {
  isClosed = false;

  private constructor(private readonly client: Client) {
    // Whoever uses the session next finds out.
    client.on("error", () => this.close());
  }

  /** The signal closes it. */
  static async connect(
    settings: ConnectionSettings,
    signal: AbortSignal,
    replicates = false,
  ): Promise<Session> {
    const pg = await loadPg();
    signal.throwIfAborted();
    const client = new pg.Client({
      fallback_application_name: "distributary",
      connectionTimeoutMillis: 10_000,
      keepAlive: true,
      keepAliveInitialDelayMillis: 10_000,
      ...settings.clientOptions(),
      types: AS_TEXT,
      binary: false,
      pipeline: false,
      ...(replicates && { replication: "database", query_timeout: 0 }),
    } as ClientConfig);
    const session = new Session(client);
    signal.addEventListener("abort", session.close);
    client.once("end", () => signal.removeEventListener("abort", session.close));
    try {
      await client.connect();
      await session.query(SETTINGS);
      return session;
    } catch (error) {
      session.close();
      throw translate(error, false);
    }
  }

  get wire(): Wire {
    return this.client.connection as Wire;
  }

  /** Without values, `text` may hold several statements, and then gives no rows. */
  async query<Row extends Texts = string[]>(text: string, values?: unknown[]): Promise<Row[]> {
    try {
      const { rows } = await this.client.query({ text, values: values ?? [], rowMode: "array" });
      return (rows ?? []) as unknown as Row[];
    } catch (error) {
      throw translate(error);
    }
  }

  /**
   * Lets `send` write messages of the protocol, all in one go, and waits until the server is ready
   * again. `onData` gets what the server sends in copy mode, and must not keep the buffer.
   */
  exchange(send: (wire: Wire) => void, onData?: (data: Buffer) => void): Promise<void> {
    return new Promise((resolve, reject) => {
      const ignore = (): void => {};
      const request = {
        submit(wire: Connection): void {
          wire.stream.cork();
          send(wire as Wire);
          wire.stream.uncork();
        },
        // With query_timeout, pg replaces this by a function that stops its timer.
        callback: ignore,
        handleCopyData: ({ chunk }: { chunk: Buffer }) => onData?.(chunk),
        handleCopyInResponse: ignore,
        handleCommandComplete: ignore,
        handleError(error: unknown): void {
          reject(translate(error));
          request.callback();
        },
        handleReadyForQuery(): void {
          resolve();
          request.callback();
        },
      };
      this.client.query(request);
    });
  }

  /**
   * Runs statements of which one is a `COPY FROM STDIN`. The data follows without a wait, since a
   * server that has left copy mode ignores it. It goes past `pg`, which would copy each chunk.
   */
  copyIn(text: string, chunks: readonly Buffer[]): Promise<void> {
    return this.exchange((wire) => {
      wire.query(text);
      for (const chunk of chunks) {
        const header = Buffer.alloc(5, COPY_DATA);
        header.writeInt32BE(4 + chunk.length, 1);
        if (!wire.stream.writable) return;
        wire.stream.write(header);
        wire.stream.write(chunk);
      }
      wire.endCopyFrom();
    });
  }

  /** Does not wait for the server, which rolls back what is open. */
  readonly close = (): void => {
    if (this.isClosed) return;
    this.isClosed = true;
    this.wire.end();
    this.wire.stream.destroy();
  };
}
