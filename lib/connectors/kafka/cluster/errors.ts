import { checkChoice } from "../../../util/arguments";
import { messageOf } from "../../../util/describe";
import type { ConnectorContext } from "../../connector-context";
import type { Client } from "./client";

/** Codes of our own: a broker has no version of a request in common with us, or refuses a token. */
export const UNSUPPORTED = "UNSUPPORTED_REQUEST";
export const TOKEN_REFUSED = "TOKEN_REFUSED";

/** Kafka's number for `UNKNOWN_TOPIC_OR_PARTITION`. */
export const UNKNOWN_TOPIC = 3;

/** A failure put in our own words. It has no `cause`: the client's errors hold raw responses. */
export class KafkaError extends Error {
  override readonly name = "KafkaError";
  /** Kafka's name for the error, such as `PRODUCER_FENCED`, where the broker gave one. */
  readonly code: string | undefined;
  /** `false` stops the job without a restart. */
  readonly recoverable: boolean;

  constructor(message: string, details: { code?: string | undefined; recoverable: boolean }) {
    super(message);
    this.code = details.code;
    this.recoverable = details.recoverable;
  }
}

/** What an error of the client comes down to. */
export interface Diagnosis {
  readonly code: string | undefined;
  readonly reason: string;
  /** Whether the same request may succeed later. */
  readonly transient: boolean;
  /** Whether a restart of the job may help. */
  readonly recoverable: boolean;
}

interface ClientError {
  readonly code?: unknown;
  readonly apiId?: string;
  readonly canRetry?: boolean;
  readonly serverErrorMessage?: string | null;
  readonly errors?: unknown;
  readonly cause?: unknown;
}

/** After these a new start, with a new producer, can go on from the last checkpoint. */
const CURED_BY_RESTART = new Set([
  "INVALID_PRODUCER_EPOCH",
  "INVALID_PRODUCER_ID_MAPPING",
  "INVALID_TXN_STATE",
  "OUT_OF_ORDER_SEQUENCE_NUMBER",
  "PRODUCER_FENCED",
  "TRANSACTION_ABORTABLE",
  "TRANSACTION_COORDINATOR_FENCED",
  "UNKNOWN_PRODUCER_ID",
  "UNKNOWN_SERVER_ERROR",
]);

const FENCED =
  "The transaction outlived transactionTimeoutMs, or another job uses this transactionalIdPrefix.";

const REMEDIES: Readonly<Record<string, string>> = {
  ILLEGAL_SASL_STATE: "Leave sasl out if this port asks for no login.",
  INVALID_PRODUCER_EPOCH: FENCED,
  PRODUCER_FENCED: FENCED,
  INVALID_TIMESTAMP:
    "Widen the topic's message.timestamp.after.max.ms and .before.max.ms, or return a timestamp from serialize.",
  INVALID_TRANSACTION_TIMEOUT:
    "Lower transactionTimeoutMs, or raise the broker's transaction.max.timeout.ms.",
  MESSAGE_TOO_LARGE: "Raise the topic's max.message.bytes.",
  RECORD_LIST_TOO_LARGE: "Raise the topic's segment.bytes.",
  [TOKEN_REFUSED]:
    "Check the expiry, audience and scope of sasl.token, and any sasl.extensions. A function is asked for a new token at each login.",
  UNSUPPORTED_COMPRESSION_TYPE: "The broker is too old for this codec.",
  SASL_AUTHENTICATION_FAILED: "Check the credentials in sasl.",
  UNKNOWN_TOPIC_OR_PARTITION: "Check the topic's name, or create it.",
  UNSUPPORTED_SASL_MECHANISM: "Check sasl.mechanism against the broker's sasl.enabled.mechanisms.",
};

const UNTRUSTED = /CERT|UNABLE_TO_(VERIFY|GET_ISSUER)/;

/** Returns `undefined` for an error that is not the client's. */
export function diagnose(error: unknown): Diagnosis | undefined {
  if (!String((error as ClientError | undefined)?.code).startsWith("PLT_KFK_")) return undefined;
  const causes = rootCauses(error as ClientError);
  const refusals = causes.filter(({ apiId }) => apiId && apiId !== "OPERATION_NOT_ATTEMPTED");
  if (refusals.length > 0) return diagnoseRefusal(refusals.find((r) => !r.canRetry) ?? refusals[0]);

  const reasons = new Set(causes.map((cause) => messageOf(cause).trim().replace(/\.$/, "")));
  const reason = `${[...reasons].join("; ")}.`;
  if (causes.every(({ code }) => UNTRUSTED.test(String(code)))) {
    const remedy = "Check tls.ca, the broker's name and any client certificate.";
    return { code: undefined, reason: `${reason} ${remedy}`, transient: false, recoverable: false };
  }
  return { code: undefined, reason, transient: true, recoverable: true };
}

/** The client's error for a code in a response. The client itself fails on codes newer than it is. */
export function refusal(client: Client, errorCode: number, text?: string | null): Error {
  if (errorCode in client.protocolErrorsCodesById) return new client.ProtocolError(errorCode, text);
  return new client.ProtocolError("UNKNOWN_SERVER_ERROR", text ?? `Error ${errorCode}`);
}

/** For a partition's error in a fetch or a write. Only metadata can tell that a topic is gone. */
export function leaderRefusal(client: Client, errorCode: number, text?: string | null): Error {
  if (errorCode !== UNKNOWN_TOPIC) return refusal(client, errorCode, text);
  return new client.ProtocolError("NOT_LEADER_OR_FOLLOWER");
}

/**
 * For a question to a partition's leader. It changes nothing, so it is safe to repeat whatever went
 * wrong in the broker. A broker that is still starting does not know the topic, which is not gone.
 */
export async function leaderAnswer<Response>(
  client: Client,
  request: Promise<Response>,
): Promise<Response> {
  try {
    return await request;
  } catch (error) {
    const { code, reason } = diagnose(error) ?? {};
    if (code === "UNKNOWN_TOPIC_OR_PARTITION") throw leaderRefusal(client, UNKNOWN_TOPIC);
    throw code === "UNKNOWN_SERVER_ERROR" ? new client.NetworkError(reason!) : error;
  }
}

/** Kafka's name for what went wrong, from our error or the client's. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof KafkaError ? error.code : diagnose(error)?.code;
}

function diagnoseRefusal(refusal: ClientError): Diagnosis {
  const code = refusal.apiId!;
  const text = (refusal.serverErrorMessage || messageOf(refusal)).replace(/\.$/, "");
  const transient = refusal.canRetry === true;
  const reason = `${text} (${code}). ${REMEDIES[code] ?? ""}`.trimEnd();
  return { code, reason, transient, recoverable: transient || CURED_BY_RESTART.has(code) };
}

/** The client nests what matters under `errors` and `cause`. */
function rootCauses(error: ClientError): ClientError[] {
  const nested: unknown[] = Array.isArray(error.errors) ? error.errors : [error.cause];
  const causes = nested.filter((cause) => typeof cause === "object" && cause !== null);
  return causes.length > 0 ? causes.flatMap(rootCauses) : [error];
}

/** The client throws if any part of a response has an error. This gives the response all the same. */
export async function despiteErrors<Response>(request: Promise<Response>): Promise<Response> {
  try {
    return await request;
  } catch (error) {
    const { code, response } = error as { code?: unknown; response?: Response };
    if (code === "PLT_KFK_RESPONSE" && response) return response;
    throw error;
  }
}

/** Stops the job with the message, or warns and returns if the user has accepted losses. */
export type ReportLoss = (context: ConnectorContext, message: string) => void;

export function lossReporter(place: string, onDataLoss: "fail" | "warn" = "fail"): ReportLoss {
  checkChoice(`${place}: onDataLoss`, onDataLoss, ["fail", "warn"]);
  return (context, message) => {
    if (onDataLoss === "warn") return context.warn("kafka-data-loss", message, { loss: true });
    throw new KafkaError(`${message} To accept the loss and go on, pass onDataLoss: "warn".`, {
      code: "DATA_LOSS",
      recoverable: false,
    });
  };
}
