import type { OperatorMemory } from "../state/operator-memory";
import type { Progress } from "../time/progress";
import { WatermarkMerger } from "../time/watermark-merger";

/**
 * Gives a `Progress` for each of several streams, which together drive `output`.
 * `outside` says of each whether it is outside event time; `name` is the section that saves them.
 */
export function mergeProgress(
  output: Progress,
  outside: readonly boolean[],
  laggards: "hold" | "skip",
  memory: OperatorMemory,
  name: string,
): Progress[] {
  if (outside.length <= 1) return [output];
  const merger = new WatermarkMerger(output, laggards);
  const anyInside = outside.includes(false);
  const streams = outside.map((isOutside) => merger.add(isOutside && anyInside));
  const saved = memory.keepLocal(name, () => merger.save());
  if (saved) merger.restore(saved);
  return streams;
}
