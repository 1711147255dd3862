import type { Clock } from "./clock";
import type { WatermarkGenerator } from "./watermark-generator";

/** After this many refusals in a row, the guard accepts the jump as the stream's real time. */
const LONGEST_RUN = 100;
/** Shorter pauses are ignored, so that the result does not depend on the speed of reading. */
const SHORTEST_PAUSE_MS = 1000;

export interface SavedJumps {
  /** The highest timestamp that was accepted. */
  newest: number | undefined;
  acceptedAt: number;
  /** How many records have been refused since. */
  run: number;
}

/** Keeps records that are too far ahead of the others from a watermark generator. */
export class JumpGuard {
  readonly state: SavedJumps;

  constructor(
    private readonly maxJumpMs: number,
    private readonly clock: Clock,
    saved: SavedJumps | undefined,
  ) {
    this.state = { newest: undefined, acceptedAt: 0, run: 0, ...saved };
  }

  get refusedLastRecord(): boolean {
    return this.state.run > 0;
  }

  guard(generator: WatermarkGenerator<unknown>): WatermarkGenerator<unknown> {
    return {
      onEvent: (event, time, output) =>
        this.accepts(time) ? generator.onEvent(event, time, output) : undefined,
      onPeriodicEmit: (output) => generator.onPeriodicEmit?.(output),
    };
  }

  private accepts(time: number): boolean {
    const { state, maxJumpMs } = this;
    const now = this.clock.now();
    const newest = state.newest ?? time;
    // After a pause, a live stream's timestamps may be later by the length of the pause.
    const pauseMs = now - state.acceptedAt;
    const allowedMs = maxJumpMs + (pauseMs >= SHORTEST_PAUSE_MS ? pauseMs : 0);
    if (time - newest > allowedMs && state.run < LONGEST_RUN) {
      state.run++;
      return false;
    }
    state.newest = Math.max(newest, time);
    state.acceptedAt = now;
    state.run = 0;
    return true;
  }
}
