import { badArgument, checkDuration, checkOptionNames, checkText } from "../../util/arguments";

/** The options of the package `pg`'s `Client`. Those not named here are passed on too. */
export interface PostgresClientOptions {
  /** A URL. What it says wins over the other options. */
  connectionString?: string | undefined;
  /** A name, an address, or the directory of a Unix socket. */
  host?: string | undefined;
  /** Default 5432. */
  port?: number | undefined;
  /** Default: the user's name. */
  database?: string | undefined;
  /** The role to log in as. */
  user?: string | undefined;
  /** A function is called for each new connection. */
  password?: string | (() => string | Promise<string>) | undefined;
  /** `true`, or the options of `tls.connect`. */
  ssl?: boolean | object | undefined;
  /** Settings for the session, such as `"-c search_path=shop"`. */
  options?: string | undefined;
  /** What `pg_stat_activity` calls the connection. Default `"distributary"`. */
  application_name?: string | undefined;
  /** How long one attempt to connect may take. Default 10 seconds. */
  connectionTimeoutMillis?: number | undefined;
}

/** How a source or a sink reaches the server. */
export interface PostgresConnection {
  /** A URL such as `"postgres://user:password@host:5432/database"`, or the options of `pg`. */
  connection: string | PostgresClientOptions;
  /** How long a lost connection is tried again before the job fails. Default 60 seconds. */
  outageTimeoutMs?: number | undefined;
}

export interface ConnectionSettings {
  /** A function, so that printing a source or a sink shows no password. */
  readonly clientOptions: () => PostgresClientOptions;
  readonly outageTimeoutMs: number;
}

/** No message here shows the value, since it may hold a password. */
export function checkConnection(
  place: string,
  options: PostgresConnection,
  otherNames: readonly string[],
): ConnectionSettings {
  if (typeof options !== "object" || options === null)
    throw new TypeError(`${place} takes an object of options, such as { connection, table }.`);
  checkOptionNames(place, options, ["connection", "outageTimeoutMs", ...otherNames]);
  const { connection, outageTimeoutMs = 60_000 } = options;
  const given = typeof connection === "string" ? { connectionString: connection } : connection;
  if (typeof given !== "object" || given === null || "query" in given || given instanceof URL) {
    throw new TypeError(
      `${place}: connection must be a URL in a string, or the options of a pg Client. ` +
        `It cannot be a client or a pool, since the job opens connections of its own.`,
    );
  }
  if (given.connectionString !== undefined && !isUrl(given.connectionString)) {
    throw new TypeError(
      `${place}: connection must be a URL such as "postgres://user:password@host:5432/database". ` +
        `Pass a user or a password that has special characters through encodeURIComponent.`,
    );
  }
  return {
    clientOptions: () => given,
    outageTimeoutMs: checkDuration(`${place}: outageTimeoutMs`, outageTimeoutMs, 0),
  };
}

/** A "/", "?" or "#" in a password would make its parts the port and the database, which errors show. */
function isUrl(text: string): boolean {
  if (typeof text !== "string") return false;
  if (/^(\/|socket:)/.test(text)) return true;
  const [, authority, rest] = /^postgres(?:ql)?:\/\/([^/?#]*)(.*)$/s.exec(text) ?? [];
  if (authority === undefined || (authority.includes(":") && rest.includes("@"))) return false;
  return URL.canParse(text.replace("@/", "@host/"));
}

/** A name or a list of names, as a list. */
export function checkNames(place: string, names: string | readonly string[]): string[] {
  const list: unknown = typeof names === "string" ? [names] : names;
  if (!Array.isArray(list) || list.length === 0 || new Set(list).size < list.length)
    throw badArgument(place, "a name, or a list of different names", names);
  return list.map((name: string) => checkText(`${place}: each name`, name));
}
