import { setImmediate as nextTurn } from "node:timers/promises";
import type { PlannedNode } from "../../graph/plan";
import type { Operator } from "../../operators/core/operator";
import type { Attempt } from "../attempt";
import type { Backpressure } from "../backpressure";
import { Pacer } from "./pacer";
import { BoundedSource } from "./reading-order";
import { SourceOperator } from "./source-operator";

/** How many steps a turn lasts, at most. */
const STEPS_PER_TURN = 1024;

/**
 * Decides which source is read next. One loop reads them all, a step at a time. A step is a record,
 * or a fetch that brings none, or the end of a split.
 *
 * Bounded sources are interleaved by the fixed rule of `BoundedSource.goesBefore`. If the source that
 * is next has to wait, the other bounded ones wait too, so the order of their records never depends
 * on timing. Together they take one turn in a rotation, in which each source that may not end has a
 * turn of its own. A turn is over after `STEPS_PER_TURN` steps, or when there is nothing to read.
 * Sources that may not end are not read while a bounded side input that must be read first is open.
 *
 * The loop sleeps until `Backpressure.wake` when the sources are paused or all of them wait. The
 * `Pacer` lets the event loop run every few milliseconds, which does not use up a turn. A
 * `SourceFunction` runs its own loop, and is not scheduled here.
 */
export class Scheduler {
  private readonly backpressure: Backpressure;
  private readonly sources: SourceOperator[] = [];
  private bounded: BoundedSource[] = [];
  /** Each takes up to `limit` steps, and says how many it took. */
  private readonly rotation: ((limit: number) => number)[] = [(limit) => this.pumpBounded(limit)];
  private turn = 0;
  private leftInTurn = STEPS_PER_TURN;

  constructor(
    { plan, backpressure }: Attempt,
    operatorOf: (node: PlannedNode) => Operator | undefined,
  ) {
    this.backpressure = backpressure;
    for (const node of plan.nodes) {
      const source = operatorOf(node);
      if (!(source instanceof SourceOperator)) continue;
      this.sources.push(source);
      if (source.bounded) this.bounded.push(new BoundedSource(source, node, plan, operatorOf));
      else this.rotation.push((limit) => (this.awaitsSideInput() ? 0 : this.pump(source, limit)));
    }
  }

  start(): void {
    if (this.sources.length > 0) void this.readAll();
  }

  private async readAll(): Promise<void> {
    const { backpressure } = this;
    const pacer = new Pacer();
    // The caller gets to finish starting the job before its first record.
    await nextTurn();
    while (!backpressure.stopped && !this.sources.every(({ finished }) => finished)) {
      const steps = backpressure.paused ? 0 : pacer.measure((limit) => this.step(limit));
      if (steps === 0 && !backpressure.stopped) await backpressure.changed();
      if (pacer.shouldYield()) {
        await nextTurn();
        pacer.yielded();
      }
    }
  }

  private step(limit: number): number {
    for (let tried = 0; tried < this.rotation.length; tried++) {
      const steps = this.rotation[this.turn](Math.min(limit, this.leftInTurn));
      this.leftInTurn -= steps;
      if (steps === 0 || this.leftInTurn === 0) {
        this.turn = (this.turn + 1) % this.rotation.length;
        this.leftInTurn = STEPS_PER_TURN;
      }
      if (steps > 0 || this.backpressure.paused) return steps;
    }
    return 0;
  }

  private pumpBounded(limit: number): number {
    let total = 0;
    while (total < limit && this.bounded.length > 0 && !this.backpressure.paused) {
      let next = this.bounded[0];
      for (const other of this.bounded) if (other !== next && other.goesBefore(next)) next = other;
      const steps = this.pump(next.source, this.bounded.length === 1 ? limit - total : 1);
      if (next.source.finished) this.bounded = this.bounded.filter((other) => other !== next);
      else if (steps === 0) break;
      total += steps;
    }
    return total;
  }

  private awaitsSideInput(): boolean {
    return this.bounded.some(({ isReadFirst }) => isReadFirst);
  }

  private pump(source: SourceOperator, limit: number): number {
    try {
      return source.pump(limit);
    } catch (error) {
      source.host.fail(error);
      return 0;
    }
  }
}
