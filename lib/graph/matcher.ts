// The seam between the operator that orders a key's records and the layer that matches them.

/** Finds matches for one key at a time. `State` is all that it remembers of a key, and changes in place. */
export interface Matcher<State> {
  /** Takes the key's next record. If a condition throws, the state is as it was. */
  feed(state: State | undefined, value: unknown, time: number): State | undefined;
  /** Reports what has finished or timed out by this time. It calls no condition. */
  advance(state: State, time: number): State | undefined;
  /** When `advance` next has something to do, or `Infinity`. */
  nextDeadline(state: State): number;
  /** The partial matches, and the finished ones that are held back. */
  inspect(state: State): PartialMatch[];
  save(state: State): unknown;
  load(data: unknown): State;
}

/** What the operator does for its matcher. All of it concerns the current key. */
export interface MatcherHost {
  matched(taken: TakenRecords, time: number): void;
  timedOut(taken: TakenRecords, deadline: number): void;
  /** A record has begun a match that must be finished before this time. */
  began(deadline: number): void;
  currentKey(): unknown;
  currentProcessingTime(): number;
  warn(code: string, message: string): void;
}

export interface TakenRecords {
  /** A new object, with the records under the names of their steps. */
  toMatch(): Record<string, unknown[]>;
}

/** A match of a pattern that has begun, and has not been emitted yet. */
export interface PartialMatch {
  /** The records so far, under the names of their steps. */
  match: Record<string, unknown[]>;
  /** The step at which it waits. Absent if it is finished, and a skip strategy holds it back. */
  step?: string | undefined;
  /** When its time runs out. Absent if it never does. */
  deadline?: number | undefined;
}
