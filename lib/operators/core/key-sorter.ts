import {
  NO_KEY,
  type CellFormat,
  type KeyedCell,
  type KeyedStateBackend,
} from "../../state/backend";
import { ListHandle } from "../../state/handles/list-handle";
import { MAX_TIMESTAMP, MIN_TIMESTAMP, type Progress, type Timestamp } from "../../time/timestamps";
import type { Operator } from "./operator";
import type { OperatorContext } from "./operator-context";
import type { Receiver } from "./outputs";
import { forEachKeyPaced } from "./paced-keys";

type Held = [timestamp: Timestamp, input: number, value: unknown];

const HELD: CellFormat<Held[]> = {
  isList: true,
  save: (list) => list,
  load: (data) => data as Held[],
};

/** After so many of one key's records, the back end gets a chance to make room. */
const RECORDS_PER_SELECTION = 1024;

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
    this.cell = this.backend.createCell("unsorted", HELD);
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
    const records = this.held.takeSorted(([timestamp]) => timestamp ?? MIN_TIMESTAMP);
    const iterator = records[Symbol.iterator]();
    this.pass(key, iterator, iterator.next());
  }

  /** Hands over the selected key's records, from `first` on. */
  private pass(key: unknown, records: Iterator<Held>, first: IteratorResult<Held>): void {
    const { context, backend } = this;
    for (let next = first, count = 1; !next.done; next = records.next(), count++) {
      if (context.pace.mustPause()) {
        return context.pace.later(() => {
          backend.select(key);
          this.pass(key, records, next);
          backend.deselect();
        });
      }
      if (count % RECORDS_PER_SELECTION === 0) {
        backend.deselect();
        backend.select(key);
      }
      const [timestamp, input, value] = next.value;
      context.eventClock.atRecord(timestamp);
      context.attempt(
        () => this.operator.record(context.journal ? context.copy(value) : value, timestamp, input),
        () => ({ record: { value, timestamp }, key: context.currentKey() }),
      );
    }
  }
}
