import { checkChoice } from "../../util/arguments";
import type { ConnectorContext } from "../connector-context";
import { KafkaError } from "./cluster/errors";

/** Stops the job with the message, or warns and returns if the user has accepted losses. */
export type ReportLoss = (context: ConnectorContext, message: string) => void;

export function lossReporter(place: string, onDataLoss: "fail" | "warn" = "fail"): ReportLoss {
  checkChoice(`${place}: onDataLoss`, onDataLoss, ["fail", "warn"]);
  return (context, message) => {
    if (onDataLoss === "warn") return context.warn("kafka-data-loss", message, { loss: true });
    throw new KafkaError(`${message} To accept the loss and go on, pass onDataLoss: "warn".`, {
      code: "DATA_LOSS",
      recoverable: false,
    });
  };
}
