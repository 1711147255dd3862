// A batch is an address, the position of the tables, a run of events, and the tables: the field
// names of each shape of object, and all short strings as one text.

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
  /** The events that follow belong to this edge. */
  EDGE: 0,
  RECORD: 1,
  TIMED_RECORD: 2,
  WATERMARK: 3,
  IDLE: 4,
  ACTIVE: 5,
  END: 6,
} as const;

export const ValueTag = {
  UNDEFINED: 0,
  NULL: 1,
  FALSE: 2,
  TRUE: 3,
  INT32: 4,
  FLOAT64: 5,
  SHORT_STRING: 6,
  STRING: 7,
  ARRAY: 8,
  OBJECT: 9,
  /** Anything else, as the text that checkpoints use. */
  ENCODED: 10,
} as const;

/** V8 copies a slice up to this length. A longer one would keep the batch's whole text alive. */
export const LONGEST_SHORT_STRING = 12;
