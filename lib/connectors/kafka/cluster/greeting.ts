import { type Address, type ConnectionSettings, formatAddress } from "../connection";
import type { Cluster } from "./cluster";
import { diagnose, KafkaError, TOKEN_REFUSED } from "./errors";

/** A server that answered, and the brokers of its cluster. */
interface Greeting {
  readonly server: Address;
  readonly brokers: readonly Address[];
}

/** Makes the first contact. A wrong setting fails here soon, and is not retried like an outage. */
export async function greet(cluster: Cluster, settings: ConnectionSettings): Promise<void> {
  async function reach(what: string, servers: readonly Address[], remedy: string) {
    const action = `reach ${what} ${servers.map(formatAddress).join(", ")}`;
    try {
      return await cluster.retry(
        action,
        () => greetAny(cluster, servers),
        settings.connectTimeoutMs,
      );
    } catch (error) {
      if (!(error instanceof KafkaError && error.recoverable)) throw error;
      if (error.code === TOKEN_REFUSED) throw error;
      throw new KafkaError(`${error.message} ${remedy}`, error);
    }
  }

  const { server, brokers } = await reach(
    "Kafka at",
    settings.servers,
    "Check bootstrapServers, and whether the broker expects tls or sasl.",
  );
  cluster.routes.informants.learn(brokers);
  // Later requests go to the addresses that the brokers give for themselves.
  if (brokers.length > 0 && !brokers.map(formatAddress).includes(formatAddress(server))) {
    await reach(
      `the brokers that ${formatAddress(server)} names, at`,
      brokers,
      "Set their advertised.listeners to addresses that this machine can reach.",
    );
  }
  cluster.connections.closePool("greeting");
}

/** Tries all servers at once, so that dead ones cost no time. */
async function greetAny(cluster: Cluster, servers: readonly Address[]): Promise<Greeting> {
  try {
    return await Promise.any(servers.map((server) => greetOne(cluster, server)));
  } catch (error) {
    const { errors } = error as AggregateError;
    throw errors.find((each) => !diagnose(each)) ?? new cluster.client.MultipleErrors("", errors);
  }
}

async function greetOne({ requests, connections }: Cluster, server: Address): Promise<Greeting> {
  // A broker gives its versions without a login, so only this request shows that one is needed.
  const { brokers } = await connections.send("greeting", server, requests.metadata, [], false);
  return { server, brokers };
}
