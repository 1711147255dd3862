import { loadAvsc, type Avsc } from "../../../formats/avro/schema";
import { badArgument, checkChoice, checkFunction, checkText } from "../../../util/arguments";
import { isThenable, synchronous } from "../../../util/promises";
import type { Awaitable } from "../../connector-context";
import type { SinkContext } from "../../sink";
import type { KafkaMessage } from "../record";
import { checkMessage } from "../sink/message";
import { userSerializer, type Serialize } from "../sink/serializer";
import type { SinkSettings } from "../sink/settings";
import { DependencyError } from "../source/deserializer";
import { checkTopic } from "../topic-partition";
import type { KafkaAvroMessage, KafkaAvroSinkOptions } from "./options";
import { SchemaRegistry } from "./registry";
import { checkRegistry } from "./registry-settings";
import { messageEncoder, parseOwnSchema, schemaText, setSchemaId } from "./wire-format";

/** What one topic's subjects call the sink's schemas. */
interface SchemaIds {
  readonly key: number | undefined;
  readonly value: number;
}

/** Checks the options now, and gives the function that each opening of the sink calls. */
export function avroSerializer<T>(
  place: string,
  options: KafkaAvroSinkOptions<T>,
): (context: SinkContext, settings: SinkSettings<T>) => Promise<Serialize<T>> {
  const registrySettings = checkRegistry(`${place}: schemaRegistry`, options?.schemaRegistry);
  const { keySchema, autoRegister = true, subject = (topic) => `${topic}-value` } = options;
  checkChoice(`${place}: autoRegister`, autoRegister, [true, false]);
  if (typeof subject !== "function") checkText(`${place}: subject`, subject);
  const valueText = schemaText(`${place}: schema`, options.schema);
  const keyText =
    keySchema === undefined ? undefined : schemaText(`${place}: keySchema`, keySchema);
  const messageOf = messageMaker(place, options);

  return async (context, { connection, topic: route }) => {
    const encode = encoderOf(await loadAvsc(), place, valueText, keyText);
    const registry = new SchemaRegistry(registrySettings, connection, context);
    const idsByTopic = new Map<string, SchemaIds>();
    const lookUp = async (topic: string): Promise<SchemaIds> => {
      checkTopic("The result of topic()", topic);
      const name =
        typeof subject === "string"
          ? subject
          : checkText("The result of subject()", subject(topic));
      const ids = {
        value: await registry.idOf(name, valueText, autoRegister),
        key:
          keyText === undefined
            ? undefined
            : await registry.idOf(`${topic}-key`, keyText, autoRegister),
      };
      idsByTopic.set(topic, ids);
      return ids;
    };
    if (typeof route === "string") await lookUp(route);

    const finish = (plain: KafkaAvroMessage, topic: string): Awaitable<KafkaMessage> => {
      const message = encode(plain);
      const ids = idsByTopic.get(topic);
      if (ids) return withIds(message, ids);
      // Its key and headers may be parts of the record, which is only lent.
      const copy = context.copy(checkMessage(message));
      return lookUp(topic).then(
        (ids) => withIds(copy, ids),
        (error: unknown) => {
          // Only thrown, it would make a dead letter of the record.
          if (error instanceof DependencyError) context.fail(error);
          throw error;
        },
      );
    };
    const make = options.serialize ? userSerializer(messageOf, context.copy) : messageOf;
    return (value, topic) => {
      const plain = make(value);
      return isThenable(plain) ? plain.then((plain) => finish(plain, topic)) : finish(plain, topic);
    };
  };
}

function messageMaker<T>(
  place: string,
  options: KafkaAvroSinkOptions<T>,
): (value: T) => KafkaAvroMessage | PromiseLike<KafkaAvroMessage> {
  const { key, partition, serialize, keySchema } = options;
  for (const [name, given] of Object.entries({ key, partition, serialize }))
    if (given !== undefined) checkFunction(`${place}: ${name}`, given);
  if (serialize && (key ?? partition))
    throw new TypeError(
      `${place}: serialize makes the whole message, so leave key and partition out.`,
    );
  if (keySchema !== undefined && !(key ?? serialize))
    throw new TypeError(`${place}: keySchema needs key, a function that gives each record's.`);
  if (serialize) return serialize;
  return (value) => {
    if (value === undefined)
      throw badArgument(
        "A record",
        "a value of the schema",
        value,
        "For a tombstone, use serialize.",
      );
    return { key: synchronous(key?.(value)), value, partition: partition?.(value) };
  };
}

function encoderOf(
  avsc: Avsc,
  place: string,
  valueText: string,
  keyText: string | undefined,
): (message: KafkaAvroMessage) => KafkaMessage {
  const encodeValue = messageEncoder(parseOwnSchema(avsc, `${place}: schema`, valueText));
  const encodeKey =
    keyText === undefined
      ? undefined
      : messageEncoder(parseOwnSchema(avsc, `${place}: keySchema`, keyText));
  return (message) => {
    if (typeof message !== "object" || message === null || !("value" in message))
      throw badArgument("The result of serialize", "an object such as { key, value }", message);
    const { key, value, headers, timestamp, partition } = message;
    return {
      key: encodeKey && key !== undefined ? encodeKey(key) : (key as KafkaMessage["key"]),
      value: value === undefined ? undefined : encodeValue(value),
      headers,
      timestamp,
      partition,
    };
  };
}

function withIds(message: KafkaMessage, ids: SchemaIds): KafkaMessage {
  if (message.value) setSchemaId(message.value as Buffer, ids.value);
  if (message.key && ids.key !== undefined) setSchemaId(message.key as Buffer, ids.key);
  return message;
}
