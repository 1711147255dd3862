import type { Timestamp } from "../time/timestamps";
import type { Collector } from "./context";
import type { AnyTag } from "./output-tag";

/** What every collector can also do, for the layers above the API. */
export interface Restamping extends Collector<unknown> {
  /** Emits to a tag, or to the main output, with another timestamp. Watermarks pass as before. */
  collectAt(tag: AnyTag | undefined, value: unknown, timestamp: Timestamp): void;
}
