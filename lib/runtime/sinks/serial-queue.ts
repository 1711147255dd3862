import { Queue } from "../../util/collections/queue";
import { isThenable } from "../../util/promises";
import type { TaskHost } from "../task-host";

/** The sources pause when this many steps are waiting, and go on when half are left. */
const CONGESTED_AT = 1024;

/** Runs steps one after another. A step that returns no promise costs no waiting. */
export class SerialQueue {
  isBusy = false;
  private readonly steps = new Queue<() => unknown>();
  /** For each of `steps`, the watermark that came before it. */
  private readonly watermarks = new Queue<number>();
  /** That of the step under way, if later ones may have arrived since. */
  private stepWatermark: number | undefined = undefined;

  constructor(
    private readonly host: TaskHost,
    private readonly latestWatermark: () => number,
  ) {}

  /** No watermark overtakes a step, so a slow sink sees the same ones as a quick sink. */
  get watermark(): number {
    return this.stepWatermark ?? this.latestWatermark();
  }

  /** The step under way, and those that wait. */
  get length(): number {
    return this.steps.length + Number(this.isBusy);
  }

  /** Runs the step now if nothing is under way, or else in its turn. An error fails the job. */
  run(step: () => unknown): void {
    if (!this.isBusy) return this.waitFor(step());
    this.steps.push(step);
    this.watermarks.push(this.latestWatermark());
    if (this.steps.length >= CONGESTED_AT) this.host.setCongested(true);
  }

  /** Like `run`, for a step whose result is wanted. It never settles if the job stops first. */
  ask<T>(step: () => T | PromiseLike<T>): Promise<T> {
    return new Promise((resolve, reject) =>
      this.run(() => (async () => step())().then(resolve, reject)),
    );
  }

  /** Holds later steps back, if this result of a step is a promise. */
  waitFor(result: unknown): void {
    if (!isThenable(result)) return;
    this.isBusy = true;
    this.stepWatermark = this.watermark;
    Promise.resolve(result).then(this.resume, (error) => this.host.fail(error));
  }

  private readonly resume = (): void =>
    this.host.guard(() => {
      this.isBusy = false;
      while (!this.isBusy && this.steps.length > 0) {
        this.stepWatermark = this.watermarks.shift();
        this.waitFor(this.steps.shift()!());
      }
      if (!this.isBusy) this.stepWatermark = undefined;
      if (this.steps.length <= CONGESTED_AT / 2) this.host.setCongested(false);
      if (!this.isBusy) this.host.settled();
    });
}
