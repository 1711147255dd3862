import type { ConnectorContext } from "../../connector-context";
import { KafkaError } from "../cluster/errors";
import { formatAddress } from "../connection";
import type { SinkSettings } from "./settings";

const claims = new Set<{ readonly name: string; readonly operatorId: string }>();

/**
 * Two sinks with one prefix would abort each other's transactions. This refuses the second where
 * both are in this process. Returns the function that gives the prefix up.
 */
export function claimPrefix(
  { connection, transactionalIdPrefix: prefix }: SinkSettings<never>,
  { operatorId }: ConnectorContext,
): () => void {
  if (prefix === undefined) return () => {};
  const claim = { name: `${connection.servers.map(formatAddress).join()} ${prefix}`, operatorId };
  if ([...claims].some((other) => other.name === claim.name && other.operatorId !== operatorId)) {
    throw new KafkaError(
      `Two Kafka sinks have the transactionalIdPrefix "${prefix}". Give each its own.`,
      { recoverable: false },
    );
  }
  claims.add(claim);
  return () => void claims.delete(claim);
}
