// Sums up records before they leave their thread. That is done only where the receiver cannot tell:
// for a built-in reduction on values that it handles exactly, in tumbling or sliding windows that show
// nothing before their end. A user's function never runs here: a `reduce` may not be associative, and
// Flink calls an aggregate's `merge` only where windows merge, so many are stubs.

import type { KeySelector } from "../../graph/graph";
import type { Plan, PlannedEdge } from "../../graph/plan";
import type { Output } from "../../operators/core/outputs";
import type { Task } from "../../runtime/task";
import type { Fold } from "../../state/fold";
import { MAX_TIMESTAMP, MIN_TIMESTAMP, type Timestamp } from "../../time/timestamps";
import { createCopier, type Copier } from "../../values/copy/copier";
import { SlidingWindows } from "../../windows/assigners/sliding";
import { OnWatermark } from "../../windows/triggers/end-of-window";
import { TimeWindow } from "../../windows/window";

/** After a round in which few keys came twice, this many times its records go straight on. */
const REST_FACTOR = 50;

interface Partial {
  readonly receiver: number;
  readonly timestamp: number;
  value: unknown;
  count: number;
}

/**
 * How a partial result travels: with the number of records that it stands for, and with their key,
 * which may have come from the very field that is reduced.
 */
export type Combined = [count: number, key: unknown, value: unknown];

export class Combiner {
  /** The last millisecond of the one slide whose records it holds. They all have the same windows. */
  private last = MIN_TIMESTAMP;
  private first = MAX_TIMESTAMP;
  private readonly partials = new Map<unknown, Partial>();
  private taken = 0;
  private resting = 0;
  private isExact = true;

  static for(
    { to, input }: PlannedEdge,
    { settings }: Plan,
    send: (receiver: number, combined: Combined, timestamp: number) => void,
  ): Combiner | undefined {
    const { spec, isExactFor, deadLetters, views } = to.declared;
    if (spec.kind !== "window" || !isExactFor || deadLetters || views) return undefined;
    const { assigner, trigger, fold, lateTags, allowedLatenessMs } = spec;
    const isPlain =
      assigner instanceof SlidingWindows &&
      assigner.isEventTime() &&
      assigner.sizeMs % assigner.slideMs === 0 &&
      trigger instanceof OnWatermark &&
      allowedLatenessMs === 0 &&
      !lateTags.some(Boolean) &&
      settings.runtimeMode !== "BATCH";
    if (!isPlain || !fold) return undefined;
    const slideOf = (timestamp: number): TimeWindow => {
      const context = { getCurrentProcessingTime: Date.now };
      const [{ start }] = assigner.assignWindows(undefined, timestamp, context);
      return new TimeWindow(start, start + assigner.slideMs);
    };
    const { key } = to.inputs[input];
    const copy = createCopier(settings.types);
    return new Combiner(key!, fold, isExactFor, slideOf, copy, send);
  }

  private constructor(
    private readonly keyOf: KeySelector,
    private readonly fold: Fold,
    private readonly isExactFor: (record: unknown) => boolean,
    private readonly slideOf: (timestamp: number) => TimeWindow,
    private readonly copy: Copier,
    private readonly send: (receiver: number, combined: Combined, timestamp: number) => void,
  ) {}

  /** If it does not take the record, it holds none, so that nothing is overtaken. */
  take(receiver: number, value: unknown, timestamp: Timestamp, watermark: number): boolean {
    if (!this.isExact) return false;
    // Once a sum holds a fraction, even the whole numbers after it round by how they are grouped.
    this.isExact = this.hasExactField(value);
    if (this.resting > 0 && this.resting--) return false;
    const isOnTime = timestamp !== undefined && timestamp > watermark;
    const key = this.isExact && isOnTime ? this.simpleKeyOf(value) : undefined;
    if (key === undefined || timestamp! < this.first || timestamp! > this.last) {
      this.flush();
      if (key === undefined || this.resting > 0) return false;
      const slide = this.slideOf(timestamp!);
      [this.first, this.last] = [slide.start, slide.maxTimestamp()];
    }
    const [partial, own] = [this.partials.get(key), this.copy(value)];
    this.taken++;
    if (partial === undefined) {
      this.partials.set(key, { receiver, timestamp: timestamp!, value: own, count: 1 });
    } else {
      partial.value = this.fold.merge(partial.value, own);
      partial.count++;
    }
    return true;
  }

  beforeWatermark(time: number): void {
    if (time >= this.last) this.flush();
  }

  flush(): void {
    const { partials } = this;
    if (partials.size === 0) return;
    if (this.taken < 2 * partials.size) this.resting = REST_FACTOR * this.taken;
    for (const [key, { receiver, count, value, timestamp }] of partials)
      this.send(receiver, [count, key, value], timestamp);
    partials.clear();
    this.taken = 0;
  }

  private hasExactField(value: unknown): boolean {
    try {
      return this.isExactFor(value);
    } catch {
      return false;
    }
  }

  /** `undefined` for a record that must travel by itself. The receiver reports what is wrong with it. */
  private simpleKeyOf(value: unknown): unknown {
    try {
      const key = this.keyOf(value);
      return typeof key === "string" || Number.isFinite(key) ? key : undefined;
    } catch {
      return undefined;
    }
  }
}

/** Where partial results enter their window, which counts each as all the records in it. */
export function combinedInput(task: Task, input: number): Output {
  const { context } = task;
  const { keySelectors } = context;
  const records = task.addEdge(input, undefined);
  return {
    record(combined, timestamp) {
      const [count, key, value] = combined as Combined;
      const dropped = context.lateRecordsDropped;
      const select = keySelectors[input];
      keySelectors[input] = () => key;
      try {
        records.record(value, timestamp);
      } finally {
        keySelectors[input] = select;
      }
      records.count += count - 1;
      if (context.lateRecordsDropped > dropped) context.lateRecordsDropped += count - 1;
    },
  };
}
