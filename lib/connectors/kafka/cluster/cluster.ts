import { setMaxListeners } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { describe } from "../../../util/describe";
import type { ConnectorContext } from "../../connector-context";
import type { ConnectionSettings } from "../connection";
import { loadClient, type Client } from "./client";
import { Connections } from "./connections";
import { diagnose, KafkaError } from "./errors";
import { greet } from "./greeting";
import { type Request, type Requests, requestsOf } from "./requests";
import { Routes, type Coordinated } from "./routes";

const FIRST_PAUSE_MS = 5;
const LONGEST_PAUSE_MS = 500;

/** A Kafka cluster as one source or sink sees it: connections, routes and retries. */
export class Cluster {
  readonly requests: Requests;
  readonly connections: Connections;
  readonly routes: Routes;
  private readonly lifetime = new AbortController();

  private constructor(
    readonly client: Client,
    private readonly settings: ConnectionSettings,
    private readonly signal: AbortSignal,
  ) {
    this.requests = requestsOf(client);
    this.connections = new Connections(client, settings, this.lifetime.signal);
    this.routes = new Routes(client, this.requests, this.connections, settings.servers);
    setMaxListeners(0, this.lifetime.signal);
    signal.addEventListener("abort", this.close);
  }

  static forConnector(settings: ConnectionSettings, context: ConnectorContext): Promise<Cluster> {
    if (settings.unknownOptions.length > 0) {
      const names = settings.unknownOptions.map(describe).join(", ");
      context.warn(
        "kafka-unknown-option",
        `These options mean nothing to Kafka's connector: ${names}. Check their spelling.`,
      );
    }
    return Cluster.connect(settings, context.signal);
  }

  /** Resolves once a broker has answered. The signal closes the cluster. */
  static async connect(settings: ConnectionSettings, signal: AbortSignal): Promise<Cluster> {
    const client = await loadClient();
    signal.throwIfAborted();
    const cluster = new Cluster(client, settings, signal);
    try {
      await greet(cluster, settings);
      return cluster;
    } catch (error) {
      cluster.close();
      throw error;
    }
  }

  get closed(): boolean {
    return this.lifetime.signal.aborted;
  }

  /** Calls that are under way give up. */
  readonly close = (): void => {
    this.signal.removeEventListener("abort", this.close);
    this.lifetime.abort();
    this.connections.close();
  };

  /** Repeats an attempt while it fails for a passing reason. `action` completes "Could not…". */
  async retry<T>(
    action: string,
    attempt: () => Promise<T>,
    timeoutMs = this.settings.outageTimeoutMs,
  ): Promise<T> {
    const start = performance.now();
    let missingSince: number | undefined;
    for (let pauseMs = FIRST_PAUSE_MS; ; pauseMs = Math.min(2 * pauseMs, LONGEST_PAUSE_MS)) {
      try {
        return await attempt();
      } catch (error) {
        this.lifetime.signal.throwIfAborted();
        this.routes.forget();
        const diagnosis = diagnose(error);
        if (!diagnosis) throw error;

        const now = performance.now();
        // A topic that was just created is unknown for a moment. One that stays so is no outage.
        const isMissing = diagnosis.code === "UNKNOWN_TOPIC_OR_PARTITION";
        missingSince = isMissing ? (missingSince ?? now) : undefined;
        const staysMissing = now - (missingSince ?? now) >= this.settings.connectTimeoutMs;
        if (!diagnosis.transient || staysMissing) {
          const recoverable = diagnosis.recoverable && !staysMissing;
          throw new KafkaError(`Could not ${action}: ${diagnosis.reason}`, {
            code: diagnosis.code,
            recoverable,
          });
        }
        // Waiting out a quota is no outage.
        if (now - Math.max(start, this.connections.throttledUntil) >= timeoutMs) {
          const message = `Could not ${action} within ${timeoutMs} ms: ${diagnosis.reason}`;
          throw new KafkaError(message, diagnosis);
        }
      }
      await sleep(pauseMs, undefined, { signal: this.lifetime.signal });
    }
  }

  /** Sends one request to a coordinator, with no retry. */
  async askCoordinator<Args extends unknown[], Response>(
    of: Coordinated,
    request: Request<Args, Response>,
    ...args: Args
  ): Promise<Response> {
    return this.connections.send("main", await this.routes.coordinator(of), request, ...args);
  }
}
