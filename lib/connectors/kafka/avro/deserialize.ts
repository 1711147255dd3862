import type { DecoderOptions } from "../../../formats/avro/decoder";
import { loadAvsc, parseSchema, type AvroType, type Avsc } from "../../../formats/avro/schema";
import { badArgument, checkChoice, checkFunction } from "../../../util/arguments";
import { messageOf } from "../../../util/describe";
import { isSchema, validate } from "../../../util/schema";
import { unrecoverable } from "../../../util/unrecoverable";
import type { Awaitable } from "../../connector-context";
import type { SourceContext } from "../../source";
import type { ConnectionSettings } from "../connection";
import type { KafkaRecord } from "../record";
import { DependencyError } from "../source/deserializer";
import { skipTombstone, utf8Text } from "../source/message-values";
import type { Deserialize } from "../source/settings";
import type { KafkaAvroSourceOptions } from "./options";
import { SchemaRegistry } from "./registry";
import { checkRegistry } from "./registry-settings";
import { messageDecoder, parseOwnSchema, schemaIdOf, schemaText } from "./wire-format";

type Decode = (message: Buffer) => unknown;

/** Checks the options now, and gives the function that each opening of the source calls. */
export function avroDeserializer<Value, T>(
  place: string,
  options: KafkaAvroSourceOptions<Value, T>,
): (context: SourceContext, connection: ConnectionSettings) => Promise<Deserialize<T>> {
  const settings = checkRegistry(`${place}: schemaRegistry`, options?.schemaRegistry);
  const { readerSchema, schema, deserialize } = options;
  const { longs = "number", logicalTypes = true, keyFormat = "bytes" } = options;
  checkChoice(`${place}: longs`, longs, ["number", "bigint"]);
  checkChoice(`${place}: logicalTypes`, logicalTypes, [true, false]);
  checkChoice(`${place}: keyFormat`, keyFormat, ["bytes", "string", "avro"]);
  if (deserialize !== undefined) checkFunction(`${place}: deserialize`, deserialize);
  else if (keyFormat !== "bytes")
    throw new TypeError(`${place}: keyFormat needs deserialize, which gets the key.`);
  if (schema !== undefined && !isSchema(schema)) {
    const remedy = "Pass an Avro schema as readerSchema.";
    throw badArgument(`${place}: schema`, "a Standard Schema, such as zod's", schema, remedy);
  }
  const readerPlace = `${place}: readerSchema`;
  const readerText = readerSchema === undefined ? undefined : schemaText(readerPlace, readerSchema);

  return async (context, connection) => {
    const avsc = await loadAvsc();
    const registry = new SchemaRegistry(settings, connection, context);
    const reader =
      readerText === undefined ? undefined : parseOwnSchema(avsc, readerPlace, readerText);
    const values = new Decoders(avsc, registry, reader, { longs, logicalTypes });
    const keys = new Decoders(avsc, registry, undefined, { longs, logicalTypes });

    const valueOf = (bytes: Buffer): Value => {
      const value = values.decode(bytes);
      return schema ? validate(schema, value) : (value as Value);
    };
    const keyOf = (bytes: Buffer): unknown => {
      if (keyFormat === "avro") return keys.decode(bytes);
      return keyFormat === "string" ? utf8Text(bytes, "key") : bytes;
    };
    const decode = (record: KafkaRecord): ReturnType<Deserialize<T>> => {
      const { key, value } = record;
      const missing =
        (value && values.load(value)) ?? (key && keyFormat === "avro" ? keys.load(key) : undefined);
      if (missing) return missing.then(() => decode(record));
      if (deserialize)
        return deserialize({ ...record, key: key && keyOf(key), value: value && valueOf(value) });
      return value
        ? (valueOf(value) as unknown as T)
        : skipTombstone(record, context, "pass deserialize");
    };
    return decode;
  };
}

/** A decoder for each writer's schema. An id never changes its schema, so each is fetched once. */
class Decoders {
  private readonly byId = new Map<number, Awaitable<Decode>>();

  constructor(
    private readonly avsc: Avsc,
    private readonly registry: SchemaRegistry,
    private readonly reader: AvroType | undefined,
    private readonly options: DecoderOptions,
  ) {}

  /** `undefined` if the message can be decoded now. */
  load(message: Buffer): Promise<unknown> | undefined {
    const id = schemaIdOf(message);
    let decoder = this.byId.get(id);
    if (typeof decoder === "function") return undefined;
    if (!decoder) this.byId.set(id, (decoder = this.fetch(id)));
    return decoder;
  }

  decode(message: Buffer): unknown {
    return (this.byId.get(schemaIdOf(message)) as Decode)(message);
  }

  private async fetch(id: number): Promise<Decode> {
    const texts = await this.registry.schemaWithId(id).finally(() => this.byId.delete(id));
    try {
      const writer = parseSchema(this.avsc, texts, "ignore");
      const decode = messageDecoder(writer, this.reader ?? writer, this.options);
      this.byId.set(id, decode);
      return decode;
    } catch (cause) {
      const message = `The registry's schema ${id} cannot be read as Avro: ${messageOf(cause)}`;
      throw unrecoverable(new DependencyError(message, { cause }));
    }
  }
}
