import { MAX_TIMESTAMP, MIN_TIMESTAMP, type Progress } from "./timestamps";

/** One of the streams that a merger combines. */
export class MergedStream implements Progress {
  time = MIN_TIMESTAMP;
  isIdle = false;
  hasEnded = false;

  constructor(
    private readonly merger: WatermarkMerger,
    /** Its watermarks are ignored, and only its end is waited for. */
    readonly outsideEventTime: boolean,
  ) {}

  watermark(time: number): void {
    if (time <= this.time) return;
    this.time = time;
    this.isIdle = false;
    this.merger.update();
  }

  idle(idle: boolean): void {
    this.isIdle = idle;
    this.merger.update();
  }

  end(): void {
    this.watermark(MAX_TIMESTAMP);
    this.hasEnded = true;
    this.merger.streamEnded();
  }
}

export interface SavedMerger {
  time: number;
  idle: boolean;
  streams: [time: number, idle: boolean][];
}

/** Combines streams into one whose time is that of the slowest active stream. */
export class WatermarkMerger {
  readonly streams: MergedStream[] = [];
  time = MIN_TIMESTAMP;
  private isIdle = false;

  /**
   * @param laggards What a stream does that is active again but behind the merged time. In Flink it
   * is passed over within one input, and holds time among an operator's inputs or a source's splits.
   */
  constructor(
    private readonly output: Progress,
    private readonly laggards: "hold" | "skip",
  ) {}

  add(outsideEventTime = false): MergedStream {
    const stream = new MergedStream(this, outsideEventTime);
    this.streams.push(stream);
    return stream;
  }

  /** With no stream left, time stands still. */
  remove(stream: MergedStream): void {
    this.streams.splice(this.streams.indexOf(stream), 1);
    if (this.streams.length > 0) this.update();
  }

  update(): void {
    let slowestActive = MAX_TIMESTAMP;
    let fastestIdle: number | undefined;
    let anyActive = false;
    for (const { time, isIdle, outsideEventTime } of this.streams) {
      if (outsideEventTime || time === MAX_TIMESTAMP) continue;
      if (isIdle) {
        fastestIdle = Math.max(fastestIdle ?? time, time);
      } else {
        anyActive = true;
        if (time >= this.time || this.laggards === "hold") {
          slowestActive = Math.min(slowestActive, time);
        }
      }
    }
    if (anyActive) {
      this.setIdle(false);
      if (slowestActive < MAX_TIMESTAMP) this.advance(slowestActive);
    } else if (fastestIdle !== undefined) {
      this.advance(fastestIdle);
      this.setIdle(true);
    } else {
      this.setIdle(false);
      // A stream outside event time may yet set timers, which only the last watermark would fire.
      if (this.streams.every(({ time }) => time === MAX_TIMESTAMP)) this.advance(MAX_TIMESTAMP);
    }
  }

  /** Tells the output whether the streams are idle, even if that is no change. */
  announce(): void {
    this.isIdle = this.streams.every(({ isIdle }) => isIdle);
    this.output.idle(this.isIdle);
  }

  streamEnded(): void {
    if (this.streams.every((stream) => stream.hasEnded)) this.output.end();
  }

  save(): SavedMerger {
    const streams = this.streams.map(({ time, isIdle }): [number, boolean] => [time, isIdle]);
    return { time: this.time, idle: this.isIdle, streams };
  }

  restore(saved: SavedMerger): void {
    this.time = saved.time;
    this.isIdle = saved.idle;
    this.streams.forEach((stream, index) => ([stream.time, stream.isIdle] = saved.streams[index]));
  }

  private advance(time: number): void {
    if (time > this.time) this.output.watermark((this.time = time));
  }

  private setIdle(idle: boolean): void {
    if (idle !== this.isIdle) this.output.idle((this.isIdle = idle));
  }
}
