import { MIN_TIMESTAMP } from "../../time/timestamps";
import { SourceOperator } from "../sources/source-operator";
import type { Task } from "../task";
import type { OperatorStatus } from "./job-status";

export function operatorStatusOf(task: Task): OperatorStatus {
  const { node, operator, host } = task;
  const isBoundedSource = operator instanceof SourceOperator && operator.bounded;
  return {
    ...task.counts(),
    id: node.id,
    watermark: operator.currentWatermark === MIN_TIMESTAMP ? undefined : operator.currentWatermark,
    backpressureMs: host.attempt.backpressure.congestionMs(node.index),
    progress: isBoundedSource ? operator.ledger.progress() : undefined,
  };
}
