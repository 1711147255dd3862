import type { KeyPrefetch } from "../state/key-prefetch";
import type { Progress } from "../time/progress";
import type { Timestamp } from "../time/timestamps";
import type { AnyFunction } from "../values/methods";

/** A step on a record's way that can be made faster once it proves busy. */
export interface Specializable {
  /** Where this calls `giveOwnCode` for a method, that method may not use its module's names. */
  specialize?(): void;
}

/** Takes records. Between operators a record is this one call, with nothing wrapped around it. */
export interface Output extends Specializable {
  record(value: unknown, timestamp: Timestamp): void;
  /** The edge has proved busy: from now on its records are lent, not copied, where that cannot be seen. */
  lend?(): void;
  /** These values, `from` up to `to`, are likely to come next. It may read them, to warm the cache. */
  prefetch?(values: readonly unknown[], from: number, to: number): void;
}

/** Takes all that travels along an edge. */
export interface Channel extends Output, Progress {}

/** Takes the records of all of an operator's inputs. */
export interface Receiver extends Specializable {
  record(value: unknown, timestamp: Timestamp, input: number): void;
  /**
   * The user's function, if that is all that sees this input's records: as its first argument, during
   * the call to `record`. A record may then be lent to it, in place of a copy.
   */
  borrowerOf?(input: number): AnyFunction | undefined;
  /** See `Output.prefetch`. */
  prefetch?(values: readonly unknown[], from: number, to: number, input: number): void;
  /** The same for an operator on a keyed stream, with the rows of the keys. */
  prefetchRows?(rows: readonly number[], prefetch: KeyPrefetch): void;
}
