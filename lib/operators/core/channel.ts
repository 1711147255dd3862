// The three shapes of what records go into. A record leaves an operator through an `Output`, crosses
// an edge, and enters the next operator through its `Receiver`.
import type { Progress } from "../../time/progress";
import type { Timestamp } from "../../time/timestamps";

/** Takes records. Between operators a record is this one call, with nothing wrapped around it. */
export interface Output {
  record(value: unknown, timestamp: Timestamp): void;
}

/** Takes all that travels along an edge: records, watermarks, idleness and the end. */
export interface Channel extends Output, Progress {}

/** Takes the records of all of an operator's inputs. */
export interface Receiver {
  record(value: unknown, timestamp: Timestamp, input: number): void;
}
