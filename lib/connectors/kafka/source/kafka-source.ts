import { isUtf8 } from "node:buffer";
import type { StandardSchemaV1 } from "@standard-schema/spec";
import { exactJsonParser } from "../../../formats/json/exact-json";
import { badArgument, checkChoice, checkFunction, checkInteger } from "../../../util/arguments";
import { isSchema, validate } from "../../../util/schema";
import type { Source } from "../../source";
import { Cluster } from "../cluster/cluster";
import type { KafkaRecord } from "../record";
import { partitionName } from "../topic-partition";
import type { KafkaSourceOptions } from "./options";
import { checkSourceOptions, type Deserialize } from "./settings";
import { TopicsReader } from "./topics-reader";

/**
 * Reads the committed messages of Kafka topics. Each partition has its own watermark, and its offset
 * in the job's checkpoints. A record's timestamp is its message's.
 */
export const KafkaSource = {
  /** Reads messages through a function of your own. */
  of<T>(
    options: KafkaSourceOptions & {
      /**
       * Makes a new value of a message, or returns `undefined` to skip it. If it throws, the job
       * fails, or `sideOutputErrors` gets the value's bytes with the topic, partition and offset.
       */
      deserialize: (record: KafkaRecord) => T | undefined;
    },
  ): Source<T> {
    const deserialize = checkFunction("KafkaSource.of: deserialize", options?.deserialize);
    return source("KafkaSource.of", options, (record) => deserialize(record));
  },

  /** Reads each message's value as UTF-8 text. Tombstones are skipped, with a warning. */
  strings(options: KafkaSourceOptions): Source<string> {
    return source(
      "KafkaSource.strings",
      options,
      fromText((text) => text),
    );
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
    const parse = exactJsonParser({ largeIntegers, maxDepth });
    return source(
      "KafkaSource.json",
      options,
      fromText((text) => {
        const value = parse(text.startsWith("\ufeff") ? text.slice(1) : text);
        return schema ? validate(schema, value) : (value as T);
      }),
    );
  },
};

function source<T>(
  place: string,
  options: KafkaSourceOptions,
  deserialize: Deserialize<T>,
): Source<T> {
  const settings = checkSourceOptions(place, options);
  return {
    name: "Kafka source",
    bounded: settings.bounded,
    freshRecords: true,
    discoverEveryMs: settings.bounded ? undefined : settings.discoverEveryMs,
    async open(context) {
      const cluster = await Cluster.forConnector(settings.connection, context);
      return new TopicsReader(cluster, settings, deserialize, context);
    },
  };
}

function fromText<T>(parse: (text: string) => T): Deserialize<T> {
  return (record, context) => {
    const { value, offset } = record;
    if (value === undefined) {
      context.warn(
        "kafka-tombstone-skipped",
        `Messages without a value are skipped, the first at offset ${offset} of ${partitionName(record)}. To read them, use KafkaSource.of.`,
      );
      return undefined;
    }
    const text = value.toString();
    if (text.includes("\ufffd") && !isUtf8(value))
      throw new TypeError("The value is not UTF-8 text.");
    return parse(text);
  };
}
