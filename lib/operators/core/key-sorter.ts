import { ListHandle } from "../../state/handles/list-handle";
import { NO_ROW, type Column } from "../../state/heap/column";
import type { KeyTable } from "../../state/heap/key-table";
import type { Progress } from "../../time/progress";
import { MAX_TIMESTAMP, MIN_TIMESTAMP, type Timestamp } from "../../time/timestamps";
import type { Receiver } from "./channel";
import type { Operator } from "./operator";
import type { OperatorContext } from "./operator-context";

type Held = [timestamp: Timestamp, input: number, value: unknown];

/**
 * Stands before a keyed operator in batch mode. Timestamped records wait for the end of the input,
 * and then come key by key in the order of their time, so none is ever late. Beside an input
 * without keys, such as broadcast rules, all keyed records wait until both have ended.
 */
export class KeySorter implements Receiver, Progress {
  private readonly table: KeyTable;
  private readonly column: Column<Held[]>;
  private readonly held: ListHandle<Held>;
  private readonly hasUnkeyedInput: boolean;

  constructor(
    private readonly context: OperatorContext,
    private readonly operator: Operator,
  ) {
    this.table = context.keyedState!.table;
    this.column = this.table.addColumn<Held[]>("unsorted");
    this.held = new ListHandle(this.column, context);
    this.hasUnkeyedInput = context.node.inputs.some(({ key, view }) => !key && !view);
  }

  record(value: unknown, timestamp: Timestamp, input: number): void {
    if (this.table.row === NO_ROW || (timestamp === undefined && !this.hasUnkeyedInput))
      this.operator.record(value, timestamp, input);
    else this.held.add([timestamp, input, this.context.copy(value)]);
  }

  watermark(time: number): void {
    if (time === MAX_TIMESTAMP && !this.hasUnkeyedInput) this.releaseAll();
  }

  idle(): void {}

  end(): void {
    this.releaseAll();
    this.operator.end();
  }

  private releaseAll(): void {
    for (const row of this.table.rowsOf(this.column)) this.release(row);
    this.operator.watermark(MAX_TIMESTAMP);
  }

  private release(row: number): void {
    const { context, table } = this;
    table.selectRow(row);
    const records = this.column
      .get()!
      .sort((a, b) => (a[0] ?? MIN_TIMESTAMP) - (b[0] ?? MIN_TIMESTAMP));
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
