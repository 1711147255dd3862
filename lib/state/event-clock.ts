import { MAX_TIMESTAMP, MIN_TIMESTAMP, requireTimestamp, type Timestamp } from "../time/timestamps";

/**
 * Event time as a keyed operator's state sees it: that of the record or timer in hand, but never
 * earlier than a watermark that was dealt with before. The last watermark does not count, since it
 * says only that the input has ended.
 */
export class EventClock {
  /** The latest watermark. */
  watermark = MIN_TIMESTAMP;
  /** The watermark before the latest. No call can see an earlier time any more. */
  passed = MIN_TIMESTAMP;
  private instant: Timestamp = undefined;
  private isInTimer = false;
  private readonly listeners: (() => void)[] = [];

  /** Without a timestamp, the watermark tells the time. */
  atRecord(timestamp: Timestamp): void {
    this.instant = timestamp;
    this.isInTimer = false;
  }

  atTimer(time: number): void {
    this.instant = time;
    this.isInTimer = true;
  }

  /** Called before the watermark's timers fire. */
  advance(watermark: number): void {
    this.passed = this.watermark;
    if (watermark < MAX_TIMESTAMP) this.watermark = watermark;
    for (let index = 0; index < this.listeners.length; index++) this.listeners[index]();
  }

  onAdvance(listener: () => void): void {
    this.listeners.push(listener);
  }

  now(): number {
    const floor = this.isInTimer ? this.passed : this.watermark;
    if (this.instant === undefined && floor > MIN_TIMESTAMP) return floor;
    return Math.max(floor, requireTimestamp("A time to live by event time", this.instant));
  }

  /** Returns a function that brings back the present call's time. */
  suspend(): () => void {
    const { instant, isInTimer } = this;
    return () => ([this.instant, this.isInTimer] = [instant, isInTimer]);
  }
}
