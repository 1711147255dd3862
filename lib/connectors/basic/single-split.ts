import { foreignStateError, type Awaitable } from "../connector-context";
import type { SourceReader, SplitReader } from "../source";

/** The reader of a source that is one run of records, whose position is how many have been read. */
export function singleSplit<T>(
  open: (position: number) => Awaitable<SplitReader<T, number>>,
  size?: number,
): SourceReader<T, number> {
  return {
    listSplits(known) {
      for (const [id, { finished }] of known)
        if (id !== "0" && !finished) throw foreignStateError("source");
      return [{ id: "0", start: 0, size }];
    },
    openSplit: (_id, position) => open(position),
  };
}
