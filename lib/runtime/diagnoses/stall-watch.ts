import { edgesInto, upstreamOf } from "../../graph/plan";
import { describeTime, MAX_TIMESTAMP, MIN_TIMESTAMP } from "../../time/timestamps";
import { describeDuration } from "../../util/describe";
import type { Dataflow } from "../dataflow";
import type { Task } from "../task";
import { lacksWatermarks } from "./event-time";
import { timeOriginsOf, type TimeOrigin } from "./time-origins";

/** How long one stream may hold up what the others have made due, or give no watermark at all. */
const HELD_BACK_MS = 30_000;
/** When all streams stand still: how long past the time at which the next timer would have fired. */
const OVERDUE_MS = 60_000;

/** Notices that an operator's windows or timers wait for event time that has stopped, and says why. */
export class StallWatch {
  private watermark: number | undefined = undefined;
  private stoppedAt = 0;
  private waitedMs = 0;
  private recordsAtStop = 0;
  private hasWarned = false;

  constructor(
    private readonly task: Task,
    private readonly dataflow: Dataflow,
    private readonly explained: ReadonlySet<Task>,
  ) {}

  /** Waiting is counted in rounds, so a busy or suspended process does not add to it. */
  check(intervalMs: number): void {
    const { task } = this;
    if (this.hasWarned) return;
    if (task.operator.currentWatermark !== this.watermark) {
      this.watermark = task.operator.currentWatermark;
      this.stoppedAt = task.host.clock.now();
      this.recordsAtStop = task.counts().recordsIn;
      this.waitedMs = 0;
    } else if (task.operator.nextEventTimer!() >= MAX_TIMESTAMP) {
      this.waitedMs = 0;
    } else if (!this.dataflow.attempt.backpressure.paused) {
      this.waitedMs += intervalMs;
      if (this.waitedMs >= HELD_BACK_MS) this.diagnose(this.watermark);
    }
  }

  private diagnose(watermark: number): void {
    const { task, dataflow } = this;
    const origins = timeOriginsOf(task, dataflow).sort((a, b) => a.watermark - b.watermark);
    if (origins.length === 0) return this.blameStreamOutsideEventTime();
    const active = origins.filter(({ isIdle }) => !isIdle);
    const holder = active.at(0) ?? origins.at(-1);
    // If the slowest is ahead, an operator on the way is still at work.
    if (holder === undefined || holder.watermark > watermark) return;
    const holderTask = dataflow.tasks.get(holder.node);
    if (holderTask && this.explained.has(holderTask)) return;
    const cause = this.causeOf(holder, origins);
    if (cause === undefined) return;

    this.hasWarned = true;
    const waiting = task.node.declared.spec.kind === "window" ? "Windows" : "Timers";
    const state =
      watermark === MIN_TIMESTAMP ? "has not begun" : `has stood at ${describeTime(watermark)}`;
    const message =
      `${waiting} of "${task.node.name}" are waiting, but event time ${state} since ` +
      `${new Date(this.stoppedAt).toISOString()} (${describeDuration(task.host.clock.now() - this.stoppedAt)}). ${cause}`;
    const warning = { code: "event-time-stalled", operator: holder.node.name, message };
    dataflow.attempt.options.warnings.give(warning);
  }

  private blameStreamOutsideEventTime(): void {
    const { task, dataflow } = this;
    const open = [...upstreamOf(edgesInto(task.node))].find(
      (node) => node.outsideEventTime && dataflow.tasks.get(node)?.host.hasEnded === false,
    );
    if (open === undefined) return;
    this.hasWarned = true;
    task.host.warn(
      "event-time-stalled",
      `The streams that moved event time have ended, but "${open.name}", which is outside it, has ` +
        `not. The last windows and timers wait for that: end the stream, or drain the job.`,
    );
  }

  /** `undefined` while there is nothing wrong yet. */
  private causeOf(holder: TimeOrigin, origins: readonly TimeOrigin[]): string | undefined {
    const { node, split, watermark } = holder;
    const name = split === undefined ? `"${node.name}"` : `The split "${split}" of "${node.name}"`;
    if (holder.isReading) return undefined;
    if (lacksWatermarks(node)) {
      return (
        `"${node.name}" makes no watermarks. Give it a WatermarkStrategy that does, or ` +
        `outsideEventTime() if it only carries rules, or declare it bounded if it ends.`
      );
    }
    const nextEventTime = this.task.operator.nextEventTimer!();
    const ahead = origins.at(-1)!.watermark;
    if (ahead >= nextEventTime || (watermark === MIN_TIMESTAMP && ahead > watermark)) {
      const others =
        origins.filter((each) => !each.isIdle && each.watermark === watermark).length - 1;
      return (
        `${name} holds it back${others > 0 ? `, with ${others} more` : ""}, while another stream ` +
        `is at ${describeTime(ahead)}. To go on without a quiet stream, add withIdleness(ms) to ` +
        `its WatermarkStrategy.`
      );
    }
    if (watermark === MIN_TIMESTAMP)
      return `${name} has given no watermark. Check that it emits them, or give it a WatermarkStrategy.`;
    // The timers of an inner interval join only forget records.
    const { spec } = this.task.node.declared;
    if (spec.kind === "intervalJoin" && !spec.unmatchedTags.some(Boolean)) return undefined;
    if (this.waitedMs < nextEventTime - watermark + OVERDUE_MS) return undefined;
    return this.task.counts().recordsIn > this.recordsAtStop
      ? `Records still come, but none from ${name.replace(/^T/, "t")} is newer than those before. Check their timestamps.`
      : `${name} is quiet. To let event time follow the clock, add withAdvanceWhenQuiet(ms) to its WatermarkStrategy.`;
  }
}
