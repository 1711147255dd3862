// Calls `deserialize` for the messages of one partition, in order and one at a time.
//
// The partition's reader builds each batch without waiting. Once a call has returned a promise, the
// rest of that batch gets placeholders, and its messages are put aside. The batch is then handed
// over in parts, as the values arrive. Each part's positions are those of the whole batch, so a
// checkpoint never covers a message that is still waiting.

import { setImmediate as nextTurn } from "node:timers/promises";
import { isThenable } from "../../../util/promises";
import { UnreadableRecord, type SourceBatch, type SourceContext } from "../../source";
import type { KafkaRecord } from "../record";
import type { Deserialize } from "./settings";

/** A failure of something that `deserialize` depends on. It fails the job, and is no dead letter. */
export class DependencyError extends Error {}

/** `undefined` stands for a message that is skipped. */
type Outcome<T> = T | UnreadableRecord | undefined;

const PLACEHOLDER = new UnreadableRecord(undefined, undefined);
const NOT_YET = Symbol("not yet");

export class Deserializer<T, Position> {
  /** The messages of the batch's placeholders, which are its last records. */
  private waiting: KafkaRecord[] = [];
  /** How many of them are handed over or skipped. */
  private done = 0;
  /** The call that is under way, for the first of the others. */
  private call: Promise<Outcome<T>> | undefined;
  private batch: SourceBatch<T, Position> | undefined;

  constructor(
    private readonly deserialize: Deserialize<T>,
    private readonly context: SourceContext,
  ) {}

  /** Whether `nextPart` must be called before another batch is built. */
  get hasParts(): boolean {
    return this.batch !== undefined;
  }

  /** What to put in the batch for a message. */
  outcomeOf(record: KafkaRecord): Outcome<T> {
    if (this.call === undefined) {
      const outcome = this.attempt(record);
      if (this.call === undefined) return outcome;
    }
    this.waiting.push(record);
    return PLACEHOLDER;
  }

  /** The records before the first placeholder, which is the whole batch if it has none. */
  firstPart(batch: SourceBatch<T, Position>): SourceBatch<T, Position> {
    if (this.waiting.length === 0) return batch;
    this.batch = batch;
    const ready = batch.records.slice(0, -this.waiting.length);
    return this.part(ready, [...ready.keys()]);
  }

  /** Waits for one value, and adds those that follow within a turn of the event loop. */
  async nextPart(): Promise<SourceBatch<T, Position>> {
    const firstIndex = this.batch!.records.length - this.waiting.length;
    const records: (T | UnreadableRecord)[] = [];
    const indexes: number[] = [];
    let turn: Promise<typeof NOT_YET> | undefined;
    while (this.done < this.waiting.length) {
      this.context.signal.throwIfAborted();
      let outcome = this.call ? undefined : this.attempt(this.waiting[this.done]);
      if (this.call) {
        const settled = await (turn ? Promise.race([this.call, turn]) : this.call);
        if (settled === NOT_YET) break;
        outcome = settled;
        this.call = undefined;
      }
      turn ??= nextTurn(NOT_YET);
      if (outcome !== undefined) {
        records.push(outcome);
        indexes.push(firstIndex + this.done);
      }
      this.done++;
    }
    return this.part(records, indexes);
  }

  /** Sets `call` if the outcome is yet to come. */
  private attempt(record: KafkaRecord): Outcome<T> {
    const { value: bytes } = record;
    try {
      const value = this.deserialize(record, this.context);
      if (!isThenable(value)) return value;
      this.call = Promise.resolve(value as PromiseLike<T | undefined>).catch((error: unknown) =>
        unreadable(bytes, error),
      );
      // The job may end before it asks for this outcome.
      this.call.catch(() => {});
      return undefined;
    } catch (error) {
      return unreadable(bytes, error);
    }
  }

  /** `indexes` gives each record's place in the whole batch. */
  private part(records: (T | UnreadableRecord)[], indexes: number[]): SourceBatch<T, Position> {
    const batch = this.batch!;
    const end = batch.records.length - this.waiting.length + this.done;
    const isLast = end === batch.records.length;
    if (isLast) [this.batch, this.waiting, this.done] = [undefined, [], 0];
    return {
      ...batch,
      ...(!isLast && { caughtUp: false, progress: undefined }),
      records,
      timestamps: indexes.map((index) => batch.timestamps?.[index]),
      positionAfter: (count) => batch.positionAfter(indexes[count] ?? end),
      locate: (index) => batch.locate!(indexes[index]),
    };
  }
}

function unreadable(bytes: Buffer | undefined, error: unknown): UnreadableRecord {
  if (error instanceof DependencyError) throw error;
  return new UnreadableRecord(bytes && Buffer.from(bytes), error);
}
