import { setImmediate as nextTurn } from "node:timers/promises";
import type { PlannedNode } from "../../graph/plan";
import type { Operator } from "../../operators/core/operator";
import type { Attempt } from "../attempt";
import type { Backpressure } from "../backpressure";
import { Pacer } from "./pacer";
import { BoundedSource } from "./reading-order";
import { SourceOperator } from "./source-operator";

/** How many steps a live source takes before the next has its turn. */
const TURN = 1024;

/** Reads the sources: the bounded ones by a fixed rule, and those that may not end as they have records. */
export class Scheduler {
  private readonly backpressure: Backpressure;
  private readonly sources: SourceOperator[] = [];
  private bounded: BoundedSource[] = [];
  /** Each takes up to `limit` steps, and says how many it took. */
  private readonly lanes: ((limit: number) => number)[] = [(limit) => this.pumpBounded(limit)];
  private lane = 0;
  private leftInTurn = TURN;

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
      else this.lanes.push((limit) => (this.awaitsSideInput() ? 0 : this.pump(source, limit)));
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
    for (let tried = 0; tried < this.lanes.length; tried++) {
      const steps = this.lanes[this.lane](Math.min(limit, this.leftInTurn));
      this.leftInTurn -= steps;
      if (steps === 0 || this.leftInTurn === 0) {
        this.lane = (this.lane + 1) % this.lanes.length;
        this.leftInTurn = TURN;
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
