import type { StandardSchemaV1 } from "@standard-schema/spec";
import { validate } from "../util/schema";
import { UnreadableRecord } from "./unreadable-record";

/**
 * What the schema makes of each value, worked out when that element is first read. A schema is user
 * code, so it runs just before its record enters the job, and not for a whole block in advance.
 * `texts` are the values as they were written.
 */
export function validatedOnDemand(
  schema: StandardSchemaV1,
  values: unknown[],
  texts: readonly unknown[],
): unknown[] {
  const isDone = new Uint8Array(values.length);
  return new Proxy(values, {
    get(_, property) {
      const index = typeof property === "string" ? Number(property) : NaN;
      if (isDone[index] === 0) {
        isDone[index] = 1;
        try {
          const value = values[index];
          if (!(value instanceof UnreadableRecord)) values[index] = validate(schema, value);
        } catch (error) {
          values[index] = new UnreadableRecord(texts[index], error);
        }
      }
      return Reflect.get(values, property) as unknown;
    },
  });
}
