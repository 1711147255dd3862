import type { StandardSchemaV1 } from "@standard-schema/spec";
import { printable } from "./describe";

/** Returns what the schema makes of the value, or throws an error that lists its issues. */
export function validate<T>(schema: StandardSchemaV1<unknown, T>, value: unknown): T {
  const result = schema["~standard"].validate(value);
  if ("then" in result) {
    result.then(undefined, () => {});
    throw new TypeError("The schema is asynchronous. Use a synchronous one, or check in mapAsync.");
  }
  if (result.issues) throw new TypeError(result.issues.map(describeIssue).join("; "));
  return result.value;
}

export function isSchema(value: unknown): value is StandardSchemaV1 {
  return typeof (value as StandardSchemaV1 | undefined)?.["~standard"]?.validate === "function";
}

function describeIssue({ path, message }: StandardSchemaV1.Issue): string {
  const names = (path ?? []).map((step) => String(typeof step === "object" ? step.key : step));
  return printable(names.length > 0 ? `${names.join(".")}: ${message}` : message);
}
