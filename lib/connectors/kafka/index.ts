/**
 * Sources and sinks for Apache Kafka, with JSON, Avro or a format of your own.
 * @packageDocumentation
 */

// The entry "distributary/kafka". The client, an optional peer, is loaded when a job opens these.

export type {
  AvroSchema,
  KafkaAvroMessage,
  KafkaAvroRecord,
  KafkaAvroSinkOptions,
  KafkaAvroSourceOptions,
  SchemaRegistryOptions,
} from "./avro/options";
export type { KafkaConnection, KafkaSasl } from "./connection";
export type { KafkaMessage, KafkaRecord } from "./record";
export { KafkaSink } from "./sink/kafka-sink";
export type { KafkaSinkOptions } from "./sink/kafka-sink";
export { KafkaSource } from "./source/kafka-source";
export type { KafkaSourceOptions } from "./source/kafka-source";
