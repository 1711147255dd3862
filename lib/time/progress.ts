/** Hears how far a stream has come, apart from its records. */
export interface Progress {
  /** No record at or before this time is expected any more. */
  watermark(time: number): void;
  /** An idle stream holds no one's time back. It becomes active before its next record. */
  idle(idle: boolean): void;
  /** Nothing follows. It comes after the last watermark, and again after a restore. */
  end(): void;
}
