import type { ReduceSpec } from "../../graph/operator-spec";
import type { KeyedCell } from "../../state/backend";
import { FoldHandle } from "../../state/handles/value-handle";
import { MAX_TIMESTAMP, type Timestamp } from "../../time/timestamps";
import { Operator } from "../core/operator";
import type { OperatorContext } from "../core/operator-context";
import { forEachKeyPaced } from "../core/paced-keys";

/** Emits, for each record, the reduction of its key's records so far. In batch mode, only the last. */
export class ReduceOperator extends Operator {
  private readonly cell: KeyedCell<unknown>;
  private readonly state: FoldHandle;

  constructor(context: OperatorContext, { fold }: ReduceSpec) {
    super(context);
    this.cell = context.keyedState!.createCell("reduced");
    this.state = new FoldHandle(this.cell, fold, context);
  }

  record(value: unknown, timestamp: Timestamp): void {
    this.state.add(value);
    if (!this.context.batch) this.outputs.main.record(this.state.get(), timestamp);
  }

  protected override onWatermark(time: number): void {
    if (this.context.batch && time === MAX_TIMESTAMP) this.emitResults();
    this.outputs.watermark(time);
  }

  private emitResults(): void {
    forEachKeyPaced(this.context, this.cell, () => {
      this.outputs.main.record(this.state.get(), MAX_TIMESTAMP);
      this.state.clear();
    });
  }
}
