// A batch is an address, the position of the tables, a run of events, and the tables: all short
// strings as one text, all long ones as another, and the field names of each shape of object. Batches are never stored, so
// the format may change from one release to the next.

/** Who a batch is for, and who sent it. The JVM routes by the first two numbers. */
export interface Address {
  readonly stage: number;
  readonly subtask: number;
  /** The parallelism that the sender took the receiving stage to have. */
  readonly parallelism: number;
  readonly sender: number;
  readonly senders: number;
}

export const ADDRESS_FIELDS = ["stage", "subtask", "parallelism", "sender", "senders"] as const;

export const BatchEvent = {
  /** The events that follow, at least one, belong to this edge. */
  EDGE: 0,
  RECORD: 1,
  TIMED_RECORD: 2,
  WATERMARK: 3,
  IDLE: 4,
  ACTIVE: 5,
  END: 6,
} as const;
export type BatchEvent = (typeof BatchEvent)[keyof typeof BatchEvent];

/** A time is its distance from the one before, in two bytes, or else this mark and the time. */
export const DISTANT_TIME = -0x8000;

export const ValueTag = {
  UNDEFINED: 0,
  NULL: 1,
  FALSE: 2,
  TRUE: 3,
  INT16: 4,
  INT32: 5,
  FLOAT64: 6,
  SHORT_STRING: 7,
  STRING: 8,
  ARRAY: 9,
  OBJECT: 10,
  /** Anything else, as the text that checkpoints use. */
  ENCODED: 11,
  /** The first string of a run: its length and then the run's, in a byte each. */
  RUN: 12,
  IN_RUN: 13,
} as const;

/** V8 copies a slice up to this length. A longer one would keep the batch's whole text alive. */
export const LONGEST_SHORT_STRING = 12;

/**
 * Each call into Node for a string costs a lot, so the longer strings of one record are read in runs,
 * and cut apart. Each keeps its run alive, which is why runs are short and end with their record.
 */
export const LONGEST_RUN = 255;
