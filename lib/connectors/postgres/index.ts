/**
 * Sources for PostgreSQL's tables and their changes, and a sink for a table.
 * @packageDocumentation
 */

// The entry "distributary/postgres". The client, an optional peer, is loaded when a job opens these.

export type { PostgresClientOptions, PostgresConnection } from "./connection";
export { PostgresSink, type PostgresSinkOptions } from "./sink/postgres-sink";
export type { PostgresChange } from "./source/change";
export {
  PostgresSource,
  type PostgresChangesOptions,
  type PostgresTableOptions,
} from "./source/postgres-source";
