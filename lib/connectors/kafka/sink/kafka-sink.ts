import { toJson } from "../../../formats/json/to-json";
import { badArgument, checkFunction } from "../../../util/arguments";
import { foreignStateError, hasField, type Awaitable } from "../../connector-context";
import type { Sink, SinkContext } from "../../sink";
import type { KafkaAvroSinkOptions } from "../avro/options";
import { avroSerializer } from "../avro/serialize";
import { Cluster } from "../cluster/cluster";
import { KafkaError } from "../cluster/errors";
import type { KafkaConnection } from "../connection";
import { compressorFor } from "../format/layout";
import type { KafkaMessage } from "../record";
import { claimPrefix, type KafkaSinkState } from "./transactional-ids";
import { userSerializer, type Serialize } from "./serializer";
import { checkSinkOptions, type SinkSettings } from "./settings";
import { KafkaWriter } from "./writer";

/** Where and how to write to Kafka. */
export interface KafkaSinkOptions<T> extends KafkaConnection {
  /** A name, or a function that gives each record's. A broker that is set to create it does so. */
  topic: string | ((value: T) => string);
  /**
   * Default `"at-least-once"`. With `"exactly-once"`, consumers that read committed data see each
   * record once, when its checkpoint is complete. It needs checkpoints and `transactionalIdPrefix`.
   */
  deliveryGuarantee?: "at-least-once" | "exactly-once" | undefined;
  /** Starts the sink's transactional ids. No other sink on the cluster may have the same. */
  transactionalIdPrefix?: string | undefined;
  /**
   * After this long the broker aborts a transaction, so it must cover a checkpoint interval and the
   * longest time that the job may be down. Default 15 minutes, the most that brokers allow unless
   * `transaction.max.timeout.ms` is raised.
   */
  transactionTimeoutMs?: number | undefined;
  /** Default `"none"`. `"zstd"` needs Node 22.15. */
  compression?: "none" | "gzip" | "snappy" | "lz4" | "zstd" | undefined;
  /** What to do if the broker has aborted a transaction that a checkpoint holds. Default `"fail"`. */
  onDataLoss?: "fail" | "warn" | undefined;
}

interface KeyOption<T> {
  /** Gives each message's key, which decides its partition. Default: no key. */
  key?: ((value: T) => string | Uint8Array | undefined) | undefined;
  /** Gives each message's partition, from 0. Default: the key decides. */
  partition?: ((value: T) => number | undefined) | undefined;
}

/**
 * Writes to Kafka topics, at least once or exactly once. A message's timestamp is its record's.
 *
 * @example
 * ```ts
 * const sink = KafkaSink.strings({ bootstrapServers: "localhost:9092", topic: "words" });
 * env.fromData(["a", "river"]).sinkTo(sink);
 * ```
 */
export const KafkaSink = {
  /** Writes messages that a function of your own makes. */
  of<T>(
    options: KafkaSinkOptions<T> & {
      /**
       * Makes the message for a record. It must only read the record. It may return a promise, for
       * which the next record and the next checkpoint wait.
       */
      serialize: (value: T) => KafkaMessage | PromiseLike<KafkaMessage>;
    },
  ): Sink<T> {
    const serialize = checkFunction("KafkaSink.of: serialize", options?.serialize);
    return sink("KafkaSink.of", options, ({ copy }) => userSerializer(serialize, copy));
  },

  /** Writes each string as a message's value, in UTF-8. */
  strings(options: KafkaSinkOptions<string> & KeyOption<string>): Sink<string> {
    return textSink("KafkaSink.strings", options, (value) => {
      if (typeof value === "string") return value;
      throw badArgument("A record", "a string", value, "For other values, use KafkaSink.json.");
    });
  },

  /** Writes each record as a message's value, in JSON. What JSON would lose is refused. */
  json<T>(options: KafkaSinkOptions<T> & KeyOption<T>): Sink<T> {
    return textSink("KafkaSink.json", options, toJson);
  },

  /**
   * Writes each record as Avro in Confluent's wire format, and registers the schema. It needs the
   * package `avsc`. A record that the schema cannot hold whole is refused.
   *
   * @example
   * const sink = KafkaSink.avro<{ id: string }>({
   *   bootstrapServers: "localhost:9092",
   *   topic: "users",
   *   schemaRegistry: "http://localhost:8081",
   *   schema: { type: "record", name: "User", fields: [{ name: "id", type: "string" }] },
   *   key: (user) => user.id,
   * });
   */
  avro<T>(options: KafkaSinkOptions<T> & KafkaAvroSinkOptions<T>): Sink<T> {
    return sink("KafkaSink.avro", options, avroSerializer("KafkaSink.avro", options));
  },
};

function textSink<T>(
  place: string,
  options: KafkaSinkOptions<T> & KeyOption<T>,
  toText: (value: T) => string,
): Sink<T> {
  const { key, partition } = options ?? {};
  if (partition !== undefined) checkFunction(`${place}: partition`, partition);
  if (key !== undefined) checkFunction(`${place}: key`, key);
  return sink(place, options, () => (value) => ({
    key: key?.(value),
    value: toText(value),
    partition: partition?.(value),
  }));
}

function sink<T>(
  place: string,
  options: KafkaSinkOptions<T>,
  openSerializer: (context: SinkContext, settings: SinkSettings<T>) => Awaitable<Serialize<T>>,
): Sink<T> {
  const settings = checkSinkOptions(place, options);
  return {
    name: "Kafka sink",
    readsOnly: true,
    async open(context) {
      const serialize = await openSerializer(context, settings);
      return openWriter(settings, serialize, context as SinkContext<KafkaSinkState>);
    },
  };
}

async function openWriter<T>(
  settings: SinkSettings<T>,
  serialize: Serialize<T>,
  context: SinkContext<KafkaSinkState>,
): Promise<KafkaWriter<T>> {
  if (settings.transactionalIdPrefix !== undefined && !context.checkpointing) {
    throw new KafkaError(
      'A Kafka sink that is "exactly-once" commits with each checkpoint, but the job takes none. Call env.enableCheckpointing.',
      { recoverable: false },
    );
  }
  if (settings.ignoresPrefix) {
    context.warn(
      "kafka-prefix-unused",
      'transactionalIdPrefix has no effect without deliveryGuarantee: "exactly-once", so a restart may write records twice.',
    );
  }
  if (!context.restoredStates.every((state) => hasField(state, "pending")))
    throw foreignStateError("sink");
  const release = claimPrefix(settings, context);
  let cluster: Cluster | undefined;
  try {
    cluster = await Cluster.forConnector(settings.connection, context);
    compressorFor(cluster.client, settings.codec, "The sink's output");
    const writer = new KafkaWriter(cluster, settings, serialize, context, release);
    await writer.open();
    return writer;
  } catch (error) {
    cluster?.close();
    release();
    throw error;
  }
}
