import type { ReduceSpec } from "../graph/operator-spec";
import { FoldHandle } from "../state/handles/fold-handle";
import type { Timestamp } from "../time/timestamps";
import { Operator } from "./operator";
import type { OperatorContext } from "./operator-context";

/** Emits, for each record, the reduction of its key's records so far. */
export class ReduceOperator extends Operator {
  private readonly state: FoldHandle;

  constructor(context: OperatorContext, { fold }: ReduceSpec) {
    super(context);
    const asItIs = (value: unknown): unknown => value;
    const column = context.keyedState!.table.addColumn("reduced", { save: asItIs, load: asItIs });
    this.state = new FoldHandle(column, fold, context);
  }

  record(value: unknown, timestamp: Timestamp): void {
    this.state.add(value);
    this.outputs.main.record(this.state.get(), timestamp);
  }
}
