// Confluent's wire format: a zero, the schema's id in four bytes, and the value in Avro's binary
// encoding. A value whose whole schema is `bytes` stands there as it is, without its length.
import { avroDecoder, type DecoderOptions } from "../../../formats/avro/decoder";
import { avroEncoder } from "../../../formats/avro/encoder";
import { kindOf, parseSchema, type AvroType, type Avsc } from "../../../formats/avro/schema";
import { toJson } from "../../../formats/json/to-json";
import { badArgument } from "../../../util/arguments";
import { messageOf } from "../../../util/describe";
import { unrecoverable } from "../../../util/unrecoverable";
import type { AvroSchema } from "./options";

const HEADER_BYTES = 5;

export function schemaIdOf(message: Buffer): number {
  if (message.length >= HEADER_BYTES && message[0] === 0 && message[1] < 128)
    return message.readInt32BE(1);
  throw new TypeError(
    "It is not in Confluent's wire format, which starts with a zero byte and a schema's id.",
  );
}

export function messageDecoder(
  writer: AvroType,
  reader: AvroType,
  options: DecoderOptions,
): (message: Buffer) => unknown {
  const decode = avroDecoder(writer, reader, options);
  if (kindOf(writer) !== "bytes") return (message) => decode(message, HEADER_BYTES);
  return (message) => decode(writer.toBuffer(message.subarray(HEADER_BYTES)), 0);
}

/** The messages have the id 0, until `setSchemaId` is called. */
export function messageEncoder(type: AvroType): (value: unknown) => Buffer {
  const encode = avroEncoder(type);
  const header = Buffer.alloc(HEADER_BYTES);
  const isBytes = kindOf(type) === "bytes";
  return (value) => {
    const data = encode(value);
    return Buffer.concat([
      header,
      isBytes ? data.subarray(data.findIndex((byte) => byte < 128) + 1) : data,
    ]);
  };
}

export function setSchemaId(message: Buffer, id: number): void {
  message.writeInt32BE(id, 1);
}

/** A schema from a job's options, as JSON text. */
export function schemaText(place: string, schema: AvroSchema): string {
  if (typeof schema === "string") return /^\w+$/.test(schema) ? `"${schema}"` : schema.trim();
  if (typeof schema === "object" && schema !== null && !("~standard" in schema))
    return toJson(schema);
  throw badArgument(place, "an Avro schema, as JSON text or an object", schema);
}

export function parseOwnSchema(avsc: Avsc, place: string, text: string): AvroType {
  try {
    return parseSchema(avsc, [text], "keep");
  } catch (cause) {
    throw unrecoverable(
      new TypeError(`${place} is not a valid Avro schema: ${messageOf(cause)}`, { cause }),
    );
  }
}
