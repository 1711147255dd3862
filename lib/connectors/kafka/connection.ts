import type { ConnectionOptions as TlsOptions } from "node:tls";
import { badArgument, checkDuration, checkText } from "../../util/arguments";

/** How to reach a Kafka cluster. */
export interface KafkaConnection {
  /** `"host:port"` of one broker or more, as a list or separated by commas. */
  bootstrapServers: string | readonly string[];
  /** `true` for TLS with the system's authorities, or the options of `tls.connect`, such as `ca`. */
  tls?: boolean | TlsOptions | undefined;
  /** How to log in. Credentials never appear in errors, warnings or checkpoints. */
  sasl?: KafkaSasl | undefined;
  /** The name in the brokers' logs and quotas. Default `"distributary"`. */
  clientId?: string | undefined;
  /** How long to wait for a first answer, and for a missing topic to appear. Default 10 seconds. */
  connectTimeoutMs?: number | undefined;
  /** How long to keep trying a cluster that has answered before. Default 2 minutes. */
  outageTimeoutMs?: number | undefined;
}

/** A SASL mechanism and its credentials. A function is asked again at each login. */
export type KafkaSasl =
  | {
      mechanism: "PLAIN" | "SCRAM-SHA-256" | "SCRAM-SHA-512";
      username: string | (() => string | Promise<string>);
      password: string | (() => string | Promise<string>);
    }
  | {
      mechanism: "OAUTHBEARER";
      /** If a broker refuses a function's token, the function is asked for another. */
      token: string | (() => string | Promise<string>);
      /** Sent with the token, such as Confluent Cloud's `logicalCluster` and `identityPoolId`. */
      extensions?: Readonly<Record<string, string>> | undefined;
    };

/** @internal */
export interface Address {
  readonly host: string;
  readonly port: number;
}

/** @internal A checked `KafkaConnection`. */
export interface ConnectionSettings {
  readonly servers: readonly Address[];
  readonly clientId: string;
  readonly connectTimeoutMs: number;
  readonly outageTimeoutMs: number;
  /** Names among the options that neither a source nor a sink has. */
  readonly unknownOptions: readonly string[];
  /** A function, so that printing whatever holds these settings shows no secret. */
  security(): { tls?: TlsOptions; sasl?: KafkaSasl };
}

/** Of sources and sinks together, since one object of settings is often spread into both. */
const OPTIONS = new Set(
  [
    "bootstrapServers tls sasl clientId connectTimeoutMs outageTimeoutMs onDataLoss",
    "topics startingOffsets bounded groupId discoverEveryMs deserialize schema largeIntegers maxDepth",
    "topic deliveryGuarantee transactionalIdPrefix transactionTimeoutMs compression serialize key",
    "schemaRegistry readerSchema keyFormat longs logicalTypes keySchema subject autoRegister partition",
  ].flatMap((names) => names.split(" ")),
);

const MECHANISMS = ["PLAIN", "SCRAM-SHA-256", "SCRAM-SHA-512", "OAUTHBEARER"] as const;
const SERVER = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;
const DEFAULT_PORT = 9092;

/** @internal */
export function checkConnection(place: string, options: KafkaConnection): ConnectionSettings {
  if (typeof options !== "object" || options === null) {
    throw new TypeError(`${place} needs an object of options, with bootstrapServers.`);
  }
  const { clientId = "distributary", connectTimeoutMs = 10_000 } = options;
  const { outageTimeoutMs = 120_000, tls = false, sasl } = options;
  if (typeof tls !== "boolean" && (typeof tls !== "object" || tls === null)) {
    throw new TypeError(`${place}: tls must be true, false or the options of tls.connect.`);
  }
  const security = {
    ...(tls !== false && { tls: tls === true ? {} : tls }),
    ...(sasl !== undefined && { sasl: checkSasl(`${place}: sasl`, sasl) }),
  };
  return {
    servers: parseServers(`${place}: bootstrapServers`, options.bootstrapServers),
    clientId: checkText(`${place}: clientId`, clientId),
    connectTimeoutMs: checkDuration(`${place}: connectTimeoutMs`, connectTimeoutMs),
    outageTimeoutMs: checkDuration(`${place}: outageTimeoutMs`, outageTimeoutMs),
    unknownOptions: Object.keys(options).filter((name) => !OPTIONS.has(name)),
    security: () => security,
  };
}

/** @internal */
export function formatAddress({ host, port }: Address): string {
  return host.includes(":") ? `[${host}]:${port}` : `${host}:${port}`;
}

function parseServers(place: string, servers: string | readonly string[]): Address[] {
  const texts: readonly unknown[] = Array.isArray(servers) ? servers : [servers];
  if (texts.length === 0 || !texts.every((text) => typeof text === "string")) {
    throw new TypeError(`${place} must be "host:port", or a list of such strings.`);
  }
  const list = texts.join(",");
  if (/[@=?]/.test(list)) {
    throw new TypeError(`${place} must hold only "host:port". Pass credentials as sasl.`);
  }
  return list.split(",").map((server) => {
    const match = SERVER.exec(server.trim());
    const port = Number(match?.[3] ?? DEFAULT_PORT);
    if (match && port > 0 && port < 65_536) return { host: match[1] ?? match[2], port };
    throw badArgument(place, '"host:port"', server, 'For example, pass "localhost:9092".');
  });
}

/** These errors never show a value, which might be a secret in the wrong place. */
function checkSasl(place: string, sasl: KafkaSasl): KafkaSasl {
  if (!MECHANISMS.includes(sasl?.mechanism)) {
    throw new TypeError(`${place}.mechanism must be one of ${MECHANISMS.join(", ")}.`);
  }
  const fields = sasl.mechanism === "OAUTHBEARER" ? ["token"] : ["username", "password"];
  for (const field of fields) {
    const credential = (sasl as Record<string, unknown>)[field];
    if (typeof credential === "function" || (typeof credential === "string" && credential))
      continue;
    throw new TypeError(
      `${place}.${field} must be a string that is not empty, or a function that gives one.`,
    );
  }
  const { extensions } = sasl as { extensions?: Record<string, string> };
  if (extensions === undefined) return { ...sasl };
  if (sasl.mechanism !== "OAUTHBEARER") {
    throw new TypeError(`${place}.extensions can be sent only with the mechanism OAUTHBEARER.`);
  }
  return { ...sasl, extensions: checkExtensions(`${place}.extensions`, extensions) };
}

/** The grammar is RFC 7628's. Other characters would end a field of the login's message. */
function checkExtensions(
  place: string,
  extensions: Record<string, string>,
): Record<string, string> {
  const isValid = ([name, value]: [string, unknown]) =>
    /^(?!auth$)[A-Za-z]+$/.test(name) && typeof value === "string" && /^[ -~\t\r\n]+$/.test(value);
  const isObject = typeof extensions === "object" && extensions && !(Symbol.iterator in extensions);
  if (isObject && Object.entries(extensions).every(isValid)) return { ...extensions };
  throw new TypeError(
    `${place} must be an object whose names are letters, other than "auth", and whose values are ASCII text, such as { logicalCluster: "lkc-1" }.`,
  );
}
