import { checkChoice, checkDuration, checkText } from "../../../util/arguments";
import { lossReporter, type ReportLoss } from "../cluster/errors";
import { checkConnection, type ConnectionSettings } from "../connection";
import { CODECS, type Codec } from "../format/layout";
import { checkTopic } from "../topic-partition";
import type { KafkaSinkOptions } from "./kafka-sink";

/** Checked `KafkaSinkOptions`. */
export interface SinkSettings<T> {
  readonly connection: ConnectionSettings;
  readonly topic: string | ((value: T) => string);
  /** Set only for exactly once. */
  readonly transactionalIdPrefix: string | undefined;
  /** A prefix was given, but no guarantee: exactly once was probably meant. */
  readonly ignoresPrefix: boolean;
  readonly transactionTimeoutMs: number;
  readonly codec: Codec;
  readonly reportLoss: ReportLoss;
}

const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

export function checkSinkOptions<T>(place: string, options: KafkaSinkOptions<T>): SinkSettings<T> {
  const connection = checkConnection(place, options);
  const { topic, deliveryGuarantee = "at-least-once", compression = "none" } = options;
  const { transactionalIdPrefix: prefix, transactionTimeoutMs = 15 * 60_000 } = options;
  checkChoice(`${place}: deliveryGuarantee`, deliveryGuarantee, ["at-least-once", "exactly-once"]);
  const exactlyOnce = deliveryGuarantee === "exactly-once";
  if (exactlyOnce && prefix === undefined) {
    throw new TypeError(
      `${place}: "exactly-once" needs a transactionalIdPrefix that no other sink has, such as "billing-invoices".`,
    );
  }
  checkDuration(`${place}: transactionTimeoutMs`, transactionTimeoutMs);
  return {
    connection,
    topic: typeof topic === "function" ? topic : checkTopic(`${place}: topic`, topic),
    transactionalIdPrefix: exactlyOnce
      ? checkText(`${place}: transactionalIdPrefix`, prefix!)
      : undefined,
    ignoresPrefix: prefix !== undefined && options.deliveryGuarantee === undefined,
    transactionTimeoutMs: Math.min(transactionTimeoutMs, LONGEST_TIMEOUT_MS),
    codec: checkChoice(`${place}: compression`, compression, CODECS),
    reportLoss: lossReporter(place, options.onDataLoss),
  };
}
