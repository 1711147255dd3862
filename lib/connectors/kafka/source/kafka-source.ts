import type { StandardSchemaV1 } from "@standard-schema/spec";
import { jsonRecordParser } from "../../../formats/json/json-lines";
import { badArgument, checkChoice, checkFunction, checkInteger } from "../../../util/arguments";
import { isSchema } from "../../../util/schema";
import type { Awaitable } from "../../connector-context";
import type { Source, SourceContext } from "../../source";
import { avroDeserializer } from "../avro/deserialize";
import type { KafkaAvroSourceOptions } from "../avro/options";
import { Cluster } from "../cluster/cluster";
import type { ConnectionSettings, KafkaConnection } from "../connection";
import type { KafkaRecord } from "../record";
import { skipTombstone, utf8Text } from "./message-values";
import { checkSourceOptions, type Deserialize } from "./settings";
import { TopicsReader } from "./topics-reader";

/** What to read from Kafka, and from where. */
export interface KafkaSourceOptions extends KafkaConnection {
  /** The names of topics that must exist, or a pattern, which also finds topics created later. */
  topics: readonly string[] | RegExp;
  /**
   * Where a new job starts. Default `"earliest"`. A checkpoint's offsets always win, and partitions
   * that appear later are read from their start. `"committed"` takes the offsets of `groupId`, and
   * the earliest where it has none. `{ offsets: { "orders-0": 42 } }` gives the first offset to read
   * in some partitions; the others start as with `"committed"`.
   */
  startingOffsets?:
    | "earliest"
    | "latest"
    | "committed"
    | { timestamp: number }
    | { offsets: Readonly<Record<string, number | bigint>> }
    | undefined;
  /** Ends at the offsets that were the latest when the job first started. Default `false`. */
  bounded?: boolean | undefined;
  /** The offsets of each checkpoint are also committed to this group, for lag monitoring. */
  groupId?: string | undefined;
  /** How often to look for new partitions and topics. Default 10 seconds. */
  discoverEveryMs?: number | undefined;
  /** What to do if records were deleted before the job read them. Default `"fail"`. */
  onDataLoss?: "fail" | "warn" | undefined;
}

/**
 * Reads the committed messages of Kafka topics. Each partition has its own watermark, and its offset
 * in the job's checkpoints. A record's timestamp is its message's.
 *
 * @example
 * ```ts
 * const orders = env.fromSource(
 *   KafkaSource.json<{ id: string }>({ bootstrapServers: "localhost:9092", topics: ["orders"] }),
 * );
 * ```
 */
export const KafkaSource = {
  /** Reads messages through a function of your own. */
  of<T>(
    options: KafkaSourceOptions & {
      /**
       * Makes a new value of a message, or returns `undefined` to skip it. If it throws, the job
       * fails, or `sideOutputErrors` gets the value's bytes with the topic, partition and offset.
       * It may return a promise, for which the partition's next message waits.
       */
      deserialize: (record: KafkaRecord) => T | undefined | PromiseLike<T | undefined>;
    },
  ): Source<T> {
    const deserialize = checkFunction("KafkaSource.of: deserialize", options?.deserialize);
    return source("KafkaSource.of", options, () => (record) => deserialize(record));
  },

  /** Reads each message's value as UTF-8 text. Tombstones are skipped, with a warning. */
  strings(options: KafkaSourceOptions): Source<string> {
    return source("KafkaSource.strings", options, () => fromText((text) => text));
  },

  /** Reads each message's value as JSON. Tombstones are skipped, with a warning. */
  json<T = unknown>(
    options: KafkaSourceOptions & {
      /** Checks each value, and gives the stream its type. */
      schema?: StandardSchemaV1<unknown, T> | undefined;
      /** What becomes of an integer that a number would round. Default `"refuse"`. */
      largeIntegers?: "refuse" | "bigint" | "string" | "round" | undefined;
      /** How deep arrays and objects may nest. Default 1,000. */
      maxDepth?: number | undefined;
    },
  ): Source<T> {
    const { schema, largeIntegers = "refuse", maxDepth } = options ?? {};
    checkChoice("KafkaSource.json: largeIntegers", largeIntegers, [
      "refuse",
      "bigint",
      "string",
      "round",
    ]);
    if (maxDepth !== undefined) checkInteger("KafkaSource.json: maxDepth", maxDepth, 1);
    if (schema !== undefined && !isSchema(schema)) {
      throw badArgument("KafkaSource.json: schema", "a Standard Schema, such as zod's", schema);
    }
    const parse = jsonRecordParser({ largeIntegers, maxDepth, schema });
    return source("KafkaSource.json", options, () =>
      fromText((text) => parse(text.startsWith("\ufeff") ? text.slice(1) : text) as T),
    );
  },

  /**
   * Reads Avro in Confluent's wire format, with the writers' schemas from a registry. It needs the
   * package `avsc`. A message that cannot be decoded fails the job, or goes to `sideOutputErrors`. An
   * outage of the registry is waited out, and never makes a message a bad one.
   *
   * @example
   * const orders = KafkaSource.avro<{ id: bigint; total: string }>({
   *   bootstrapServers: "localhost:9092",
   *   topics: ["orders"],
   *   schemaRegistry: "http://localhost:8081",
   *   longs: "bigint",
   * });
   */
  avro<Value = unknown, T = Value>(
    options: KafkaSourceOptions & KafkaAvroSourceOptions<Value, T>,
  ): Source<T> {
    return source("KafkaSource.avro", options, avroDeserializer("KafkaSource.avro", options));
  },
};

function source<T>(
  place: string,
  options: KafkaSourceOptions & { schema?: unknown; deserialize?: unknown },
  openDeserializer: (
    context: SourceContext,
    connection: ConnectionSettings,
  ) => Awaitable<Deserialize<T>>,
): Source<T> {
  const settings = checkSourceOptions(place, options);
  return {
    name: "Kafka source",
    bounded: settings.bounded,
    // What a user's code returns may share parts with other records, as a schema's defaults do.
    freshRecords: options.schema === undefined && options.deserialize === undefined,
    discoverEveryMs: settings.bounded ? undefined : settings.discoverEveryMs,
    async open(context) {
      const deserialize = await openDeserializer(context, settings.connection);
      const cluster = await Cluster.forConnector(settings.connection, context);
      return new TopicsReader(cluster, settings, deserialize, context);
    },
  };
}

function fromText<T>(parse: (text: string) => T): Deserialize<T> {
  return (record, context) => {
    const { value } = record;
    return value
      ? parse(utf8Text(value, "value"))
      : skipTombstone(record, context, "use KafkaSource.of");
  };
}
