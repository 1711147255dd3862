/**
 * Something about an operator that gives its state its meaning, such as the size of its windows.
 * A checkpoint keeps the value, and a restore that finds another one asks for a verdict.
 */
export interface Fact {
  /** Checkpoints hold it, so it must never change. */
  readonly name: string;
  /**
   * Words that follow "has" in a message, such as "sessions with a gap of 5 ms". They are compared
   * as text, so they must never change either.
   */
  readonly value: string;
  /** The sections that depend on it, by default all. While they are empty, any change is free. */
  readonly sections?: readonly string[] | undefined;
  /** What comes of restoring state that was saved with another value. `undefined` if all is well. */
  judge(saved: string): Verdict | undefined;
  /**
   * For a checkpoint from before the fact was kept. Sees some values of `sections`, as tagged JSON,
   * and says what they show if this operator cannot have made them. That is then judged.
   */
  infer?(values: readonly unknown[]): string | undefined;
}

export interface Verdict {
  /** A warning counts as a loss. Refused state can be dropped with `allowNonRestoredState`. */
  readonly action: "warn" | "refuse";
  /** A sentence that says what will happen, or would. */
  readonly effect: string;
}
