// A client of Confluent's schema registry API.
//
// Only one answer blames a message: that the registry has no Avro schema with its id. All other
// trouble is tried again or thrown as a `DependencyError`, which never becomes a dead letter.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, messageOf, printable } from "../../../util/describe";
import { fetchWithTls, networkFault } from "../../../util/fetch-with-tls";
import { unrecoverable } from "../../../util/unrecoverable";
import type { ConnectorContext } from "../../connector-context";
import type { ConnectionSettings } from "../connection";
import { DependencyError } from "../source/deserializer";
import type { RegistrySettings } from "./registry-settings";

const FIRST_PAUSE_MS = 50;
const LONGEST_PAUSE_MS = 2000;
const LOGIN_TRIES = 3;
/** A replica of the registry may learn of a new schema after its first message has arrived. */
const REPLICA_LAG_MS = 500;
const REMEMBERED_UNKNOWN_IDS = 1000;

const SUBJECT_NOT_FOUND = 40401;
const SCHEMA_NOT_FOUND = 40403;

/** The JSON of an answer: a schema, an id, or an error. */
interface Body {
  readonly id?: number;
  readonly schema?: string;
  readonly schemaType?: string;
  readonly references?: readonly { subject: string; version: number }[] | null;
  readonly error_code?: number;
  readonly message?: string;
}

interface Answer {
  readonly url: string;
  readonly status: number;
  readonly body: Body;
}

export class SchemaRegistry {
  private readonly unknownIds = new Set<number>();
  /** Which address to ask. It moves on when one fails. */
  private current = 0;

  constructor(
    private readonly settings: RegistrySettings,
    private readonly timeouts: Pick<ConnectionSettings, "connectTimeoutMs" | "outageTimeoutMs">,
    private readonly context: Pick<ConnectorContext, "signal" | "warn">,
  ) {}

  /** The text of a schema, after those of the schemas that it refers to. */
  async schemaWithId(id: number): Promise<string[]> {
    const action = `fetch schema ${id}`;
    const ask = () => this.request(action, `/schemas/ids/${id}`);
    let answer = await ask();
    if (answer.body.error_code === SCHEMA_NOT_FOUND && !this.unknownIds.has(id)) {
      if (this.unknownIds.size === REMEMBERED_UNKNOWN_IDS) this.unknownIds.clear();
      this.unknownIds.add(id);
      await this.pause(REPLICA_LAG_MS);
      answer = await ask();
    }
    const { error_code: code, schemaType } = answer.body;
    if (code === SCHEMA_NOT_FOUND)
      throw new Error(`The registry at ${answer.url} has no schema with the id ${id}.`);
    if (schemaType && schemaType !== "AVRO")
      throw new TypeError(`Schema ${id} is not Avro, but ${describe(schemaType)}.`);
    return this.withReferences(action, answer, new Set());
  }

  /** Registering a schema that the subject has already only gives its id. */
  async idOf(subject: string, schema: string, mayRegister: boolean): Promise<number> {
    const action = `${mayRegister ? "register" : "find"} the schema under the subject ${describe(subject)}`;
    const path = `/subjects/${encodeURIComponent(subject)}${mayRegister ? "/versions" : ""}`;
    const answer = await this.request(action, path, JSON.stringify({ schema }));
    const { id, error_code: code } = answer.body;
    if (answer.status === 200 && Number.isInteger(id)) return id!;
    if (code === SUBJECT_NOT_FOUND || code === SCHEMA_NOT_FOUND)
      throw refusal(action, answer, "Register it, or leave autoRegister on.");
    throw refusal(action, answer);
  }

  private async withReferences(
    action: string,
    answer: Answer,
    seen: Set<string>,
  ): Promise<string[]> {
    const { schema, references } = answer.body;
    if (typeof schema !== "string") throw refusal(action, answer);
    const texts: string[] = [];
    for (const { subject, version } of references ?? []) {
      // Two versions of a subject would define its types twice.
      if (seen.has(subject)) continue;
      seen.add(subject);
      const path = `/subjects/${encodeURIComponent(subject)}/versions/${Number(version)}?deleted=true`;
      const fetching = `${action}, which refers to ${describe(subject)}`;
      texts.push(
        ...(await this.withReferences(fetching, await this.request(fetching, path), seen)),
      );
    }
    return [...texts, schema];
  }

  /** Asks until there is an answer that will not change by itself. `action` completes "Could not…". */
  private async request(action: string, path: string, body?: string): Promise<Answer> {
    const { urls, renewsLogin } = this.settings;
    const { connectTimeoutMs, outageTimeoutMs } = this.timeouts;
    const start = performance.now();
    let refusedLogins = 0;
    for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
      const url = urls[this.current];
      let reason: string;
      try {
        const answer = await this.send(url, path, body);
        const { status } = answer;
        const mayRenew = status === 401 && renewsLogin && ++refusedLogins < LOGIN_TRIES;
        if (status < 500 && status !== 408 && status !== 429 && !mayRenew) return answer;
        reason = summaryOf(answer);
      } catch (error) {
        const fault = networkFault(error);
        reason = `No answer from ${url} (${fault.reason}).`;
        if (fault.isCertificate)
          throw unrecoverable(
            new DependencyError(`Could not ${action}. ${reason} Check schemaRegistry.tls.`),
          );
      }
      this.current = (urls.indexOf(url) + 1) % urls.length;
      const waitedMs = performance.now() - start;
      if (waitedMs >= outageTimeoutMs)
        throw new DependencyError(`Could not ${action} within ${outageTimeoutMs} ms. ${reason}`);
      await this.pause(pauseMs);
      if (waitedMs >= connectTimeoutMs)
        this.context.warn("kafka-registry-unavailable", `Still trying to ${action}. ${reason}`);
    }
  }

  private async send(url: string, path: string, body: string | undefined): Promise<Answer> {
    const timeout = AbortSignal.timeout(Math.min(this.timeouts.connectTimeoutMs, 2 ** 31 - 1));
    const signal = AbortSignal.any([this.context.signal, timeout]);
    const headers = await Promise.race([
      this.settings.headers(),
      once(timeout, "abort").then(() => Promise.reject(new Error("it timed out"))),
    ]).catch((error: unknown) => {
      throw new Error(`it was not asked, for want of a token: ${messageOf(error)}`);
    });
    const init = {
      method: body === undefined ? "GET" : "POST",
      headers,
      body: body ?? null,
      signal,
    };
    const response = await fetchWithTls(url + path, init, this.settings.tls());
    return { url, status: response.status, body: parseBody(await response.text()) };
  }

  private async pause(ms: number): Promise<void> {
    await sleep(ms, undefined, { signal: this.context.signal }).catch(() => {
      throw new DependencyError("The job ended while it waited for the schema registry.");
    });
  }
}

function refusal(action: string, answer: Answer, remedy = remedyFor(answer)): Error {
  return unrecoverable(new DependencyError(`Could not ${action}. ${summaryOf(answer)} ${remedy}`));
}

function remedyFor({ status, body }: Answer): string {
  if (status === 401) return "Check schemaRegistry's username and password, or its token.";
  if (status === 403)
    return "Check the login's rights. With autoRegister: false, a sink only reads.";
  if (status === 409) return "Make the schema compatible with the subject's earlier versions.";
  return status === 422 || (body.error_code ?? 0) > 999
    ? "Check the schema and its subject."
    : "Check schemaRegistry's url.";
}

function summaryOf({ url, status, body: { message } }: Answer): string {
  const detail = typeof message === "string" ? ` (${printable(message.slice(0, 1000))})` : "";
  return `The registry at ${url} answered ${status}${detail}.`;
}

function parseBody(text: string): Body {
  try {
    return Object(JSON.parse(text)) as Body;
  } catch {
    return {};
  }
}
