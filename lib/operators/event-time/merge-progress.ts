import type { OperatorStateRegistry } from "../../state/snapshot/operator-state-registry";
import type { Progress } from "../../time/progress";
import { WatermarkMerger, type SavedMerger } from "../../time/watermark-merger";

export interface StreamToMerge {
  /** Finds the stream's saved time in a job whose streams have changed places. */
  readonly id: string;
  readonly outsideEventTime: boolean;
}

interface Saved extends SavedMerger {
  ids?: string[];
}

/**
 * Gives a `Progress` for each of several streams, which together drive `output`.
 * `name` is the section that saves them.
 */
export function mergeProgress(
  output: Progress,
  streams: readonly StreamToMerge[],
  laggards: "hold" | "skip",
  memory: OperatorStateRegistry,
  name: string,
): Progress[] {
  if (streams.length <= 1) return [output];
  const merger = new WatermarkMerger(output, laggards);
  const anyInside = streams.some(({ outsideEventTime }) => !outsideEventTime);
  const merged = streams.map(({ outsideEventTime }) => merger.add(outsideEventTime && anyInside));
  const ids = streams.map(({ id }) => id);
  const saved = memory.keepLocal<Saved>(name, () => ({ ...merger.save(), ids }));
  if (saved) merger.restore({ ...saved, streams: timesOf(ids, saved) });
  return merged;
}

/** A stream that is new holds the merged time where it was, so that none of its records is late by chance. */
function timesOf(ids: readonly string[], saved: Saved): Saved["streams"] {
  return ids.map((id) => saved.streams[(saved.ids ?? ids).indexOf(id)] ?? [saved.time, false]);
}
