import type { Cancel } from "../../time/clock";
import type { Backlog, RecordOrigin, SinkContext } from "../sink";

// One batch is open and takes items. It is sent when it is full or due, and a request is free.
// Requests may finish in any order, but their outcomes are reported in the order of the items.

/** The reason for each item that was refused, by its index in the batch. */
export type Refusals = ReadonlyMap<number, unknown>;

export interface BatchRules<Item> {
  readonly maxRecords: number;
  /** A limit on the sum of the sizes that `add` is given. */
  readonly maxSize?: number;
  readonly maxDelayMs: number;
  readonly concurrency: number;
  /** An error fails the job. */
  send(items: readonly Item[]): Promise<Refusals>;
  /** What to show of a refused item, when the job has not kept its record. */
  valueOf(item: Item): unknown;
}

/** For each request, this many batches may be waiting for an earlier one to be reported. */
const UNREPORTED_PER_REQUEST = 4;

class Batch<Item> {
  readonly items: Item[] = [];
  readonly origins: RecordOrigin[] = [];
  /** Each follows this many items. */
  readonly tasks: { count: number; task: () => void }[] = [];
  size = 0;
  isDue = false;
  refusals: Refusals | undefined = undefined;
}

/** Gathers a sink's records into batches, sends them, and rejects those that are refused. */
export class Batcher<Item> implements Backlog {
  requests = 0;
  private open = new Batch<Item>();
  private readonly unreported: Batch<Item>[] = [];
  private cancelTimer: Cancel | undefined = undefined;
  private wake: (() => void) | undefined = undefined;
  private readonly maxSize: number;

  constructor(
    private readonly rules: BatchRules<Item>,
    private readonly context: SinkContext,
  ) {
    this.maxSize = rules.maxSize ?? Infinity;
    context.signal.addEventListener("abort", () => this.wake?.(), { once: true });
  }

  get isEmpty(): boolean {
    return this.open.items.length === 0 && this.unreported.length === 0;
  }

  /** Returns a promise if there is no room for another item until it resolves. */
  add(item: Item, size = 0): Promise<void> | undefined {
    const { open, rules, context } = this;
    const origin = context.currentOrigin();
    if (origin !== undefined) open.origins.push(origin);
    const count = open.items.push(item);
    if (count < rules.maxRecords && (open.size += size) < this.maxSize) {
      if (count === 1) this.startTimer();
      return undefined;
    }
    this.sendSoon();
    return this.open === open ? this.until(() => this.open !== open) : undefined;
  }

  after(task: () => void): void {
    const last = this.open.items.length > 0 ? this.open : this.unreported.at(-1);
    if (last) last.tasks.push({ count: last.items.length, task });
    else task();
  }

  drain(): Promise<void> {
    if (this.open.items.length > 0) this.sendSoon();
    return this.until(() => this.isEmpty);
  }

  private startTimer(): void {
    const { clock } = this.context;
    this.cancelTimer = clock.schedule(clock.now() + this.rules.maxDelayMs, () => this.sendSoon());
  }

  private sendSoon(): void {
    this.cancelTimer?.();
    this.open.isDue = true;
    this.sendIfDue();
  }

  private sendIfDue(): void {
    const { open: batch, context } = this;
    const { concurrency } = this.rules;
    if (!batch.isDue || this.requests === concurrency) return;
    if (this.unreported.length >= concurrency * UNREPORTED_PER_REQUEST) return;
    this.open = new Batch();
    this.unreported.push(batch);
    this.requests++;
    this.send(batch).catch((error) => context.signal.aborted || context.fail(error));
  }

  private async send(batch: Batch<Item>): Promise<void> {
    batch.refusals = await this.rules.send(batch.items);
    if (this.context.signal.aborted) return;
    while (this.unreported[0]?.refusals) this.report(this.unreported.shift()!);
    this.requests--;
    this.sendIfDue();
    this.wake?.();
  }

  private report({ items, origins, tasks, refusals }: Batch<Item>): void {
    let next = 0;
    for (const index of [...refusals!.keys()].sort((a, b) => a - b)) {
      while (next < tasks.length && tasks[next].count <= index) tasks[next++].task();
      const origin = origins[index] ?? {
        record: { value: this.rules.valueOf(items[index]), timestamp: undefined },
      };
      this.context.reject(refusals!.get(index), origin);
    }
    while (next < tasks.length) tasks[next++].task();
  }

  /** A writer's calls never overlap, so there is one waiter at most. */
  private async until(condition: () => boolean): Promise<void> {
    while (!condition()) {
      this.context.signal.throwIfAborted();
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
  }
}
