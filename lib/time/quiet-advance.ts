import type { Cancel, Clock } from "./clock";
import { MAX_TIMESTAMP, MIN_TIMESTAMP } from "./timestamps";
import type { WatermarkGenerator } from "./watermark-generator";

const LONGEST_STEP_MS = 250;

export interface QuietStream {
  readonly clock: Clock;
  watermark(): number;
  /** Whether records may be waiting unread. */
  isHeldBack(): boolean;
  advance(time: number): void;
}

export interface SavedQuiet {
  /** For how long the stream has had nothing to read, as of `countedUntil`. */
  quietMs: number;
  countedUntil: number;
  /** How much of that has been added to the watermark. */
  addedMs: number;
}

/** Moves a stream's watermark on at the pace of the clock, while it has nothing to read. */
export class QuietAdvance {
  readonly state: SavedQuiet;
  private readonly stepMs: number;
  private cancel!: Cancel;

  constructor(
    private readonly afterMs: number,
    private readonly stream: QuietStream,
    saved?: SavedQuiet,
  ) {
    const now = stream.clock.now();
    this.stepMs = Math.min(afterMs, LONGEST_STEP_MS);
    this.state = { quietMs: 0, countedUntil: now, addedMs: 0, ...saved };
    // Records may have come while the job was down, so that time does not count.
    if (now - this.state.countedUntil >= this.stepMs) this.state.countedUntil = now;
    this.scheduleStep();
  }

  /** A generator like this one, whose records end the quiet. */
  listenTo(generator: WatermarkGenerator<unknown>): WatermarkGenerator<unknown> {
    const { state, stream } = this;
    return {
      onEvent(event, time, output) {
        state.quietMs = state.addedMs = 0;
        state.countedUntil = stream.clock.now();
        return generator.onEvent(event, time, output);
      },
      onPeriodicEmit: (output) => generator.onPeriodicEmit?.(output),
    };
  }

  stop(): void {
    this.cancel();
  }

  /** Steps fall on multiples of their length, so that a restore does not shift them. */
  private scheduleStep(): void {
    const { stepMs, stream } = this;
    const next = (Math.floor(stream.clock.now() / stepMs) + 1) * stepMs;
    this.cancel = stream.clock.schedule(next, () => {
      this.scheduleStep();
      this.step();
    });
  }

  private step(): void {
    const { state, stream } = this;
    const now = stream.clock.now();
    const elapsedMs = now - state.countedUntil;
    state.countedUntil = now;
    if (stream.isHeldBack()) return;
    state.quietMs += elapsedMs;
    const watermark = stream.watermark();
    if (state.quietMs < this.afterMs || watermark === MIN_TIMESTAMP) return;
    const time = watermark + (state.quietMs - state.addedMs);
    state.addedMs = state.quietMs;
    if (time < MAX_TIMESTAMP) stream.advance(time);
  }
}
