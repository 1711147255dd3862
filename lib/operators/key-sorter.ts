import { NO_ROW, type Column } from "../state/column";
import { ListHandle } from "../state/handles/list-handle";
import type { KeyTable } from "../state/key-table";
import type { Progress } from "../time/progress";
import { MAX_TIMESTAMP, type Timestamp } from "../time/timestamps";
import type { Receiver } from "./channel";
import type { Operator } from "./operator";
import type { OperatorContext } from "./operator-context";

type Held = [timestamp: number, input: number, value: unknown];

/**
 * Stands before a keyed operator in batch mode. Timestamped records wait for the end of the input,
 * and then come key by key in the order of their time, so none is ever late.
 */
export class KeySorter implements Receiver, Progress {
  private readonly table: KeyTable;
  private readonly column: Column<Held[]>;
  private readonly held: ListHandle<Held>;

  constructor(
    private readonly context: OperatorContext,
    private readonly operator: Operator,
  ) {
    this.table = context.keyedState!.table;
    this.column = this.table.addColumn<Held[]>("unsorted");
    this.held = new ListHandle(this.column, context);
  }

  record(value: unknown, timestamp: Timestamp, input: number): void {
    if (timestamp === undefined || this.table.row === NO_ROW)
      this.operator.record(value, timestamp, input);
    else this.held.add([timestamp, input, this.context.copy(value)]);
  }

  watermark(time: number): void {
    if (time < MAX_TIMESTAMP) return;
    for (const row of this.table.rowsOf(this.column)) this.release(row);
    this.operator.watermark(time);
  }

  idle(): void {}

  end(): void {
    this.watermark(MAX_TIMESTAMP);
    this.operator.end();
  }

  private release(row: number): void {
    const { context, table } = this;
    table.selectRow(row);
    const records = this.column.get()!.sort((a, b) => a[0] - b[0]);
    this.column.set(undefined);
    for (const [timestamp, input, value] of records) {
      context.attempt(
        () => this.operator.record(context.journal ? context.copy(value) : value, timestamp, input),
        () => ({ record: { value, timestamp }, key: context.currentKey() }),
      );
    }
    table.deselect();
  }
}
