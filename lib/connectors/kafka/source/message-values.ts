import { isUtf8 } from "node:buffer";
import type { SourceContext } from "../../source";
import type { KafkaRecord } from "../record";
import { partitionName } from "../topic-partition";

/** `remedy` completes "To read them,…". */
export function skipTombstone(
  record: KafkaRecord,
  context: SourceContext,
  remedy: string,
): undefined {
  context.warn(
    "kafka-tombstone-skipped",
    `Messages without a value are skipped, the first at offset ${record.offset} of ${partitionName(record)}. To read them, ${remedy}.`,
  );
  return undefined;
}

export function utf8Text(bytes: Buffer, part: "key" | "value"): string {
  const text = bytes.toString();
  if (text.includes("\ufffd") && !isUtf8(bytes))
    throw new TypeError(`The ${part} is not UTF-8 text.`);
  return text;
}
