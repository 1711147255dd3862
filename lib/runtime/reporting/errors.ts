import type { RecordLocation } from "../../connectors/source";
import type { Incident } from "../../operators/core/operator-host";
import { describe, messageOf, printable } from "../../util/describe";
import { isUnrecoverable, unrecoverable } from "../../util/unrecoverable";

/** Why a job failed: which operator, on which record and key. `cause` is what was thrown. */
export class JobExecutionError extends Error {
  /** The name of the class, by which code can tell this error from others. */
  override readonly name = "JobExecutionError";
  /** The name of the operator that failed. */
  declare readonly operator: string;
  /** The record that it failed on, if there was one. */
  declare readonly record: unknown;
  /** That record's or timer's key, on a keyed stream. */
  declare readonly key: unknown;
  /** Where the record was read, if that is known. */
  declare readonly position: RecordLocation | undefined;
}

/** The job was cancelled, through its client or its signal. `cause` is the signal's reason. */
export class JobCancellationError extends Error {
  /** The name of the class, by which code can tell this error from others. */
  override readonly name = "AbortError";
}

/** @internal */
export function operatorFailure(operator: string, cause: unknown, incident: Incident = {}): Error {
  const { record, key, activity, position } = incident;
  const place = [
    `Operator "${operator}" failed`,
    activity ?? (record && `on the record ${describe(record.value)}`),
    key !== undefined && `with key ${describe(key)}`,
    position && `(${describeLocation(position)})`,
  ];
  const error = new JobExecutionError(`${place.filter(Boolean).join(" ")}: ${messageOf(cause)}`, {
    cause,
  });
  // Hidden from console.log, which would print a large record whole.
  for (const [name, value] of Object.entries({ operator, record: record?.value, key, position })) {
    Object.defineProperty(error, name, { value, configurable: true });
  }
  return isUnrecoverable(cause) ? unrecoverable(error) : error;
}

function describeLocation(location: RecordLocation): string {
  return Object.entries(location)
    .map(([name, value]) => printable(`${name} ${value}`))
    .join(", ");
}
