import { setImmediate as nextTurn } from "node:timers/promises";
import { edgesInto, isBounded, type Plan, type PlannedNode } from "../../graph/plan";
import { boundednessOf } from "../../graph/traits";
import type { Operator } from "../../operators/core/operator";
import type { Attempt } from "../attempt";
import type { Backpressure } from "../backpressure";
import { alignmentOf, brakeOf } from "./alignment";
import { FurthestBehind, type Lane, type Readiness } from "./furthest-behind";
import { Pacer } from "./pacer";
import { BoundedSource, groupByMeeting, TimedSource } from "./reading-order";
import { SourceOperator } from "./source-operator";

/** How many steps a turn lasts, at most. */
const STEPS_PER_TURN = 1024;

interface SourceLane extends Lane {
  readonly sources: readonly TimedSource[];
}

/**
 * Decides which source is read next. One loop reads them all, a step at a time. A step is a record,
 * or a fetch that brings none, or the end of a split.
 *
 * Bounded sources are interleaved by the fixed rule of `BoundedSource.goesBefore`. If the source that
 * is next has to wait, the other bounded ones wait too, so the order of their records never depends
 * on timing. Together they are one lane, and each source that may not end is a lane of its own.
 * Lanes that have watermarks and whose records meet are read by `FurthestBehind`, and share a turn in
 * a rotation. Any other lane has a turn of its own.
 *
 * A turn is over after `STEPS_PER_TURN` steps, or when there is nothing to read.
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
  private readonly rotation: Pick<Lane, "pump">[];
  private turn = 0;
  private leftInTurn = STEPS_PER_TURN;

  constructor(
    { plan, backpressure, options }: Attempt,
    operatorOf: (node: PlannedNode) => Operator | undefined,
  ) {
    this.backpressure = backpressure;
    const lanes: SourceLane[] = [];
    for (const node of plan.nodes) {
      const source = operatorOf(node);
      if (!(source instanceof SourceOperator)) continue;
      this.sources.push(source);
      if (source.bounded) this.bounded.push(new BoundedSource(source, node, plan, operatorOf));
      else lanes.push(this.laneOf(new TimedSource(source, node, operatorOf)));
    }
    if (this.bounded.length > 0) lanes.unshift(this.boundedLane());
    this.rotation = groupByMeeting(lanes, ({ sources }) =>
      sources.every(({ keepsTime }) => keepsTime) ? sources.map(({ node }) => node) : [],
    ).map((group) => (group.length === 1 ? group[0] : new FurthestBehind(group, backpressure)));
    if (plan.nodes.some(alignmentOf)) this.align(lanes, plan, operatorOf, options);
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
      const steps = this.rotation[this.turn].pump(Math.min(limit, this.leftInTurn));
      this.leftInTurn -= steps;
      if (steps === 0 || this.leftInTurn === 0) {
        this.turn = (this.turn + 1) % this.rotation.length;
        this.leftInTurn = STEPS_PER_TURN;
      }
      if (steps > 0 || this.backpressure.paused) return steps;
    }
    return 0;
  }

  private laneOf(timed: TimedSource): SourceLane {
    const { source } = timed;
    return {
      sources: [timed],
      eventTime: () => timed.eventTime(),
      readiness: () => (this.awaitsSideInput() ? "quiet" : this.readinessOf(source)),
      pump: (limit) => (this.awaitsSideInput() ? 0 : this.pump(source, limit)),
    };
  }

  private boundedLane(): SourceLane {
    return {
      sources: this.bounded,
      eventTime: () => this.nextBounded().eventTime(),
      readiness: () => {
        if (this.bounded.length === 0) return "quiet";
        const { source } = this.nextBounded();
        if (!source.finished) return this.readinessOf(source);
        this.bounded = this.bounded.filter((other) => other.source !== source);
        return "polled";
      },
      pump: (limit) => this.pumpBounded(limit),
    };
  }

  /** Bounded sources keep their fixed order among themselves, so only endless ones can hold them. */
  private align(
    lanes: readonly SourceLane[],
    { nodes }: Plan,
    operatorOf: (node: PlannedNode) => Operator | undefined,
    { otherThreads }: Attempt["options"],
  ): void {
    // After a shuffle, an instance may be waiting for the very source that it would hold.
    const memberOf = (node: PlannedNode) =>
      otherThreads?.feed(node) ? undefined : operatorOf(node);
    const endless = nodes.filter(
      (node) => boundednessOf(node.declared) !== true || isBounded(edgesInto(node)) !== true,
    );
    for (const timed of lanes.flatMap(({ sources }) => sources)) {
      const { source, node } = timed;
      if (timed instanceof BoundedSource && timed.isReadFirst) continue;
      source.brake = brakeOf(
        node,
        source.bounded ? endless : nodes,
        memberOf,
        otherThreads?.slowestOf,
      );
    }
    const wake = (): void => this.backpressure.wake();
    for (const node of nodes.filter(alignmentOf))
      operatorOf(node)?.watchProgress({ watermark: wake, idle: wake, end: wake });
  }

  private nextBounded(): BoundedSource {
    let next = this.bounded[0];
    for (const other of this.bounded) if (other !== next && other.goesBefore(next)) next = other;
    return next;
  }

  private pumpBounded(limit: number): number {
    let total = 0;
    while (total < limit && this.bounded.length > 0 && !this.backpressure.paused) {
      const next = this.nextBounded();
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

  private readinessOf(source: SourceOperator): Readiness {
    try {
      return source.readiness();
    } catch (error) {
      source.host.fail(error);
      return "quiet";
    }
  }

  private pump(source: SourceOperator, limit: number): number {
    try {
      if (source.brake === undefined) return source.pump(limit);
      // The brake is looked at before each record.
      let total = 0;
      while (total < limit && !this.backpressure.paused && source.pump(1) > 0) total++;
      return total;
    } catch (error) {
      source.host.fail(error);
      return 0;
    }
  }
}
