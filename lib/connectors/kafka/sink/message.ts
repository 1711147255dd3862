import { types } from "node:util";
import { badArgument, checkInteger } from "../../../util/arguments";
import type { KafkaMessage } from "../record";

/** The last time that a `Date` can hold. Results of the global window lie beyond it. */
const LAST_DATE = 8.64e15;

/** Checks what `serialize` returned. */
export function checkMessage(message: KafkaMessage): KafkaMessage {
  if (typeof message !== "object" || message === null || !("value" in message)) {
    throw badArgument("The result of serialize", "an object such as { key, value }", message);
  }
  const { key, value, headers, timestamp, partition } = message;
  if (key !== undefined) checkBytes("A message's key", key);
  if (value !== undefined) checkBytes("A message's value", value);
  if (partition !== undefined) checkInteger("A message's partition", partition, 0);
  if (headers !== undefined) {
    if (typeof headers !== "object" || headers === null || Symbol.iterator in headers) {
      throw badArgument("A message's headers", "an object with a property for each", headers);
    }
    for (const name of Object.keys(headers)) checkBytes(`The header "${name}"`, headers[name]);
  }
  return { key, value, headers, timestamp, partition };
}

export function timestampFor(message: KafkaMessage, recordTimestamp: number | undefined): number {
  const hasOwnTime = recordTimestamp !== undefined && recordTimestamp <= LAST_DATE;
  const timestamp = message.timestamp ?? (hasOwnTime ? recordTimestamp : Date.now());
  if (typeof timestamp === "number" && timestamp >= 0 && timestamp <= LAST_DATE) {
    return Math.floor(timestamp);
  }
  throw badArgument(
    "A message's timestamp",
    "a number of milliseconds since 1970",
    timestamp,
    "Kafka stores no earlier time: return another timestamp from serialize.",
  );
}

function checkBytes(place: string, bytes: unknown): void {
  if (typeof bytes === "string" || types.isUint8Array(bytes)) return;
  throw badArgument(place, "a string or a Uint8Array", bytes);
}
