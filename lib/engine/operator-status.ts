import { MIN_TIMESTAMP } from "../time/timestamps";
import type { OperatorStatus } from "./job-status";
import { SourceOperator } from "./sources/source-operator";
import type { Task } from "./task";

export function operatorStatusOf(task: Task): OperatorStatus {
  const { node, operator, host } = task;
  const isBoundedSource = operator instanceof SourceOperator && operator.bounded;
  return {
    ...task.counts(),
    id: node.id,
    watermark: operator.currentWatermark === MIN_TIMESTAMP ? undefined : operator.currentWatermark,
    backpressureMs: host.run.flow.congestionMs(node.rank),
    progress: isBoundedSource ? operator.ledger.progress() : undefined,
  };
}
