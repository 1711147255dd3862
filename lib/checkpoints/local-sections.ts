import type { Section } from "../state/snapshot/section";
import type { SavedMerger } from "../time/watermark-merger";
import type { SavedTracker } from "../time/watermark-tracker";
import type { Codec } from "../values/codec/codec";

type SavedSource = boolean | { read: number; completed: boolean };

// An instance may get the splits and keys of any earlier one, so it goes on from the time of the
// slowest. None starts as idle: it finds that out anew.
const RULES: Record<string, (values: never[]) => unknown> = {
  watermark: (times: number[]) => Math.min(...times),
  watermarks: (mergers: SavedMerger[]): SavedMerger => ({
    ...mergers[0],
    time: Math.min(...mergers.map(({ time }) => time)),
    idle: false,
    streams: mergers[0].streams.map((_, index) => [
      Math.min(...mergers.map(({ streams }) => streams[index][0])),
      false,
    ]),
  }),
  "event-time": (clocks: SavedTracker[]): SavedTracker => ({
    ...clocks.reduce((slowest, clock) => (clock.watermark < slowest.watermark ? clock : slowest)),
    idle: false,
  }),
  source: (sources: SavedSource[]): SavedSource =>
    typeof sources[0] === "boolean"
      ? sources[0]
      : { read: 0, completed: sources.every((each) => typeof each === "object" && each.completed) },
};

/** Of the `local` sections of one name, what holds for every instance. Often that is nothing. */
export function commonPart(sections: readonly Section[], codec: Codec): Section | undefined {
  const [first] = sections;
  const rule = RULES[first.name.split(":")[0]];
  const entries = sections.flatMap((section) => [...section.entries]);
  if (!rule || entries.length !== sections.length) return undefined;
  const value = codec.encode(rule(entries.map((entry) => codec.decode(entry.value!) as never)));
  return { ...first, entries: [{ id: "0", value }] };
}
