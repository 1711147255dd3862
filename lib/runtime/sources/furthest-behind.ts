/** Once in this many steps the next lane in turn is read, so that one that stays behind starves no other. */
const FAIR_STEP = 1024;

/**
 * "ready": it has something to read, or is about to. "polled": it has just taken a step that brought
 * no record, and must be asked again. "quiet": it waits, and the scheduler is woken when that changes.
 */
export type Readiness = "ready" | "polled" | "quiet";

/** A split, a source, or all bounded sources together. */
export interface Lane {
  eventTime(): number;
  /** Asks for more records if none are at hand. */
  readiness(): Readiness;
  /** Takes up to `limit` steps, and says how many it took: 0 if it has to wait. */
  pump(limit: number): number;
}

/**
 * Reads, record by record, the lane that is furthest behind in event time among those that are
 * ready. Records of a lane that runs ahead could only wait in windows until the others caught up.
 */
export class FurthestBehind {
  private steps = 0;
  private fairTurn = 0;
  /** Among lanes that are level, the first from here on is read. */
  private from = 0;

  constructor(
    private readonly lanes: readonly Lane[],
    private readonly backpressure: { readonly paused: boolean },
  ) {}

  pump(limit: number): number {
    let total = 0;
    while (total < limit && !this.backpressure.paused) {
      const steps = this.step();
      if (steps === 0) break;
      this.steps += steps;
      total += steps;
    }
    return total;
  }

  private step(): number {
    const { lanes } = this;
    const isFair = this.steps >= FAIR_STEP;
    const first = isFair ? this.fairTurn : this.from;
    let choice: Lane | undefined;
    let chosenAt = 0;
    let earliest = Infinity;
    let polls = 0;
    for (let offset = 0; offset < lanes.length; offset++) {
      const place = (first + offset) % lanes.length;
      const lane = lanes[place];
      const readiness = lane.readiness();
      if (readiness === "polled") polls = 1;
      if (readiness !== "ready") continue;
      const time = isFair ? offset : lane.eventTime();
      if (time >= earliest) continue;
      choice = lane;
      chosenAt = place;
      earliest = time;
    }
    if (choice === undefined || this.backpressure.paused) return polls;
    const steps = choice.pump(1);
    if (steps === 0) return polls;
    if (isFair) [this.steps, this.fairTurn] = [0, chosenAt + 1];
    else this.from = chosenAt + 1;
    return steps;
  }
}
