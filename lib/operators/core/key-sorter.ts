import { NO_KEY, type KeyedCell, type KeyedStateBackend } from "../../state/backend";
import { ListHandle } from "../../state/handles/list-handle";
import { MAX_TIMESTAMP, MIN_TIMESTAMP, type Progress, type Timestamp } from "../../time/timestamps";
import type { Operator } from "./operator";
import type { OperatorContext } from "./operator-context";
import type { Receiver } from "./outputs";
import { forEachKeyPaced } from "./paced-keys";

type Held = [timestamp: Timestamp, input: number, value: unknown];

/**
 * Stands before a keyed operator in batch mode. Timestamped records wait for the end of the input,
 * and then come key by key in the order of their time, so none is ever late. Beside an input
 * without keys, such as broadcast rules, all keyed records wait until both have ended.
 */
export class KeySorter implements Receiver, Progress {
  private readonly backend: KeyedStateBackend;
  private readonly cell: KeyedCell<Held[]>;
  private readonly held: ListHandle<Held>;
  private readonly hasUnkeyedInput: boolean;

  constructor(
    private readonly context: OperatorContext,
    private readonly operator: Operator,
  ) {
    this.backend = context.keyedState!;
    this.cell = this.backend.createCell<Held[]>("unsorted");
    this.held = new ListHandle(this.cell, context);
    this.hasUnkeyedInput = context.node.inputs.some(({ key, view }) => !key && !view);
  }

  record(value: unknown, timestamp: Timestamp, input: number): void {
    if (this.backend.currentKeyId === NO_KEY || (timestamp === undefined && !this.hasUnkeyedInput))
      this.operator.record(value, timestamp, input);
    else this.held.add([timestamp, input, this.context.copy(value)]);
  }

  watermark(time: number): void {
    if (time === MAX_TIMESTAMP && !this.hasUnkeyedInput) this.releaseAll();
  }

  idle(): void {}

  end(): void {
    const { pace } = this.context;
    pace.inTurn(() => this.releaseAll());
    pace.inTurn(() => this.operator.end());
  }

  private releaseAll(): void {
    forEachKeyPaced(this.context, this.cell, (key) => this.release(key));
    this.context.pace.inTurn(() => this.operator.watermark(MAX_TIMESTAMP));
  }

  private release(key: unknown): void {
    const records = this.cell
      .get()!
      .sort((a, b) => (a[0] ?? MIN_TIMESTAMP) - (b[0] ?? MIN_TIMESTAMP));
    this.cell.set(undefined);
    this.pass(key, records, 0);
  }

  /** Hands over the selected key's records, from the one at `from`. */
  private pass(key: unknown, records: readonly Held[], from: number): void {
    const { context, backend } = this;
    for (let index = from; index < records.length; index++) {
      if (context.pace.mustPause()) {
        return context.pace.later(() => {
          backend.select(key);
          this.pass(key, records, index);
          backend.deselect();
        });
      }
      const [timestamp, input, value] = records[index];
      context.eventClock.atRecord(timestamp);
      context.attempt(
        () => this.operator.record(context.journal ? context.copy(value) : value, timestamp, input),
        () => ({ record: { value, timestamp }, key: context.currentKey() }),
      );
    }
  }
}
