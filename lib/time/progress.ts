/** Receives a stream's watermarks, its idleness and its end. */
export interface Progress {
  /** No record at or before this time is expected any more. */
  watermark(time: number): void;
  /** An idle stream does not hold back the watermark. It becomes active before its next record. */
  idle(idle: boolean): void;
  /** Nothing follows. It comes after the last watermark, and again after a restore. */
  end(): void;
}
