import { MAX_TIMESTAMP, type Progress } from "../../time/timestamps";

/** A stretch of the input up to a watermark or a change of idleness, with the timers which that fires. */
export class Segment {
  /** Set with `watermark` or `idle`, which end the segment. */
  next: Segment | undefined = undefined;
  watermark: number | undefined = undefined;
  idle: boolean | undefined = undefined;
  /** Its calls that wait or run. */
  unfinished = 0;
  /** For each call that is over, in that order, what emits its output. */
  readonly finished: (() => void)[] = [];
  /** How many more timers that are due at once its timers may set. */
  chainBudget = 0;

  constructor(
    readonly number: number,
    /** The last watermark before it, as `EventClock` counts them. */
    readonly timeFloor: number,
  ) {}
}

/** Lets the output of overlapping calls leave between the same two watermarks as their input came. */
export class Segments {
  /** Takes the records that arrive now. */
  open: Segment;
  /** The segment whose watermark has come, while the timer service may have more timers for it. */
  firing: Segment | undefined = undefined;
  private first: Segment;

  constructor(
    timeFloor: number,
    private readonly output: Pick<Progress, "watermark" | "idle">,
  ) {
    this.first = this.open = new Segment(0, timeFloor);
  }

  /** How many watermarks and changes of idleness are held back. */
  get heldSignals(): number {
    return this.open.number - this.first.number;
  }

  endWithWatermark(time: number): void {
    this.open.watermark = time;
    this.firing = this.open;
    this.begin(time < MAX_TIMESTAMP ? time : this.open.timeFloor);
  }

  endWithIdleness(idle: boolean): void {
    this.open.idle = idle;
    this.begin(this.open.timeFloor);
  }

  /** The first segment, from the given one on, whose watermark reaches the time. */
  reaching(time: number, from: Segment): Segment | undefined {
    for (let segment = from; segment.next !== undefined; segment = segment.next)
      if (segment.watermark !== undefined && segment.watermark >= time) return segment;
    return undefined;
  }

  /** Emits all that waits for nothing any more. */
  flush(): void {
    for (;;) {
      const { first } = this;
      if (first.finished.length > 0) for (const emit of first.finished.splice(0)) emit();
      if (first.unfinished > 0 || first.next === undefined || first === this.firing) return;
      this.first = first.next;
      // A call that never settles keeps its segment, which must not keep all later ones.
      first.next = undefined;
      if (first.watermark === undefined) this.output.idle(first.idle!);
      else this.output.watermark(first.watermark);
    }
  }

  private begin(timeFloor: number): void {
    this.open = this.open.next = new Segment(this.open.number + 1, timeFloor);
  }
}
