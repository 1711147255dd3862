import type { ConnectionOptions as TlsOptions } from "node:tls";
import type { StandardSchemaV1 } from "@standard-schema/spec";
import type { KafkaMessage, KafkaRecord } from "../record";

/** How to reach a registry that has Confluent's API. Credentials never appear in errors. */
export interface SchemaRegistryOptions {
  /** Such as `"https://registry:8081"`. Several, as a list or separated by commas, are tried in turn. */
  url: string | readonly string[];
  /** With `password`, for basic authentication. On Confluent Cloud, the API key. */
  username?: string | undefined;
  /** On Confluent Cloud, the API secret. */
  password?: string | undefined;
  /** A bearer token. A function is asked again for each request. */
  token?: string | (() => string | Promise<string>) | undefined;
  /** Sent with each request, such as Confluent Cloud's `target-sr-cluster`. */
  headers?: Readonly<Record<string, string>> | undefined;
  /** For an `https` address: the options of `tls.connect`, such as `ca`, `cert` and `key`. */
  tls?: TlsOptions | undefined;
}

/** An Avro schema: its JSON text, as in an `.avsc` file, the parsed JSON, or a name such as `"string"`. */
export type AvroSchema = string | object;

/** A message whose value, and perhaps key, have been decoded. */
export interface KafkaAvroRecord<Value = unknown> extends Omit<KafkaRecord, "key" | "value"> {
  /** As `keyFormat` says, or `undefined` if the message has none. */
  key: unknown;
  /** `undefined` for a tombstone. */
  value: Value | undefined;
}

/** A message whose value, and perhaps key, are yet to be encoded. */
export interface KafkaAvroMessage extends Omit<KafkaMessage, "key" | "value"> {
  /** A value of `keySchema` if there is one, and else text or bytes. */
  key?: unknown;
  /** A value of `schema`. `undefined` writes a tombstone. */
  value: unknown;
}

/** How `KafkaSource.avro` decodes messages. */
export interface KafkaAvroSourceOptions<Value, T = Value> {
  /** The registry that has the writers' schemas, or just its address. */
  schemaRegistry: string | SchemaRegistryOptions;
  /** The shape that every value gets, by Avro's rules of evolution. Default: its writer's. */
  readerSchema?: AvroSchema | undefined;
  /** What a `long` becomes. With the default, `"number"`, one beyond 2^53 makes a bad message. */
  longs?: "number" | "bigint" | undefined;
  /** `false` leaves decimals, dates and times as their bytes and counts. Default `true`. */
  logicalTypes?: boolean | undefined;
  /** Checks each decoded value, and gives it its type. This is a validator such as zod's. */
  schema?: StandardSchemaV1<unknown, Value> | undefined;
  /** What the key that `deserialize` gets is read as. Default `"bytes"`. */
  keyFormat?: "bytes" | "string" | "avro" | undefined;
  /**
   * Makes the stream's record of a whole message, or returns `undefined` to skip it. Default: the
   * value, and tombstones are skipped with a warning.
   */
  deserialize?:
    ((record: KafkaAvroRecord<Value>) => T | undefined | PromiseLike<T | undefined>) | undefined;
}

/** How `KafkaSink.avro` encodes records. */
export interface KafkaAvroSinkOptions<T> {
  /** The registry that gives the schemas their ids, or just its address. */
  schemaRegistry: string | SchemaRegistryOptions;
  /** The schema of the values. */
  schema: AvroSchema;
  /** Keys are then Avro too, under the subject `<topic>-key`. Default: they are text or bytes. */
  keySchema?: AvroSchema | undefined;
  /** The subject of `schema`, or a function that gives each topic's. Default `<topic>-value`. */
  subject?: string | ((topic: string) => string) | undefined;
  /** With `false`, the schemas must be registered already. Default `true`. */
  autoRegister?: boolean | undefined;
  /** Gives each message's key, which decides its partition. Default: no key. */
  key?: ((value: T) => unknown) | undefined;
  /** Gives each message's partition, from 0. Default: the key decides. */
  partition?: ((value: T) => number | undefined) | undefined;
  /** Makes the whole message, in place of `key` and `partition`. Default: the record is the value. */
  serialize?: ((value: T) => KafkaAvroMessage | PromiseLike<KafkaAvroMessage>) | undefined;
}
