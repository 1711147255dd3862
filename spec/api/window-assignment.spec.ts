import {
  EventTimeSessionWindows,
  SlidingEventTimeWindows,
  SlidingProcessingTimeWindows,
  TumblingEventTimeWindows,
} from "distributary";
import { advanceClock, at, runJob } from "distributary/testing";
import fc from "fast-check";

const PRESENT = Date.UTC(2026, 0, 1, 12, 34, 56, 789);

/** Times around zero, far before it, and of the present day. */
const timesAround = (origins) =>
  fc
    .tuple(
      fc.constantFrom(...origins),
      fc.array(fc.integer({ min: -60, max: 60 }), { minLength: 1, maxLength: 15 }),
    )
    .map(([origin, offsets]) => offsets.map((offset) => origin + offset));
const times = timesAround([0, -PRESENT, PRESENT]);
const length = fc.integer({ min: 1, max: 25 });
const slideAndOffset = length.chain((slide) =>
  fc.tuple(fc.constant(slide), fc.integer({ min: 1 - slide, max: slide - 1 })),
);

/** Each window as `[start, end, the indexes of its records]`, by start. */
async function windowsOf(assigner, script) {
  const report = (ctx, indexes, out) =>
    out.collect([ctx.window().start, ctx.window().end, indexes.toSorted((a, b) => a - b)]);
  const topology = ({ input }) => ({ main: input.windowAll(assigner).process(report) });
  const { main } = await runJob(topology, { input: script });
  return main.toSorted(([a], [b]) => a - b);
}

const stamped = (stamps) => stamps.map((time, index) => at(time, index));
const indexesIn = (stamps, start, end) =>
  [...stamps.keys()].filter((index) => stamps[index] >= start && stamps[index] < end);

/** Tries every millisecond as the start of a window. */
function slidingModel(stamps, size, slide, offset) {
  const windows = [];
  for (let start = Math.min(...stamps) - size; start <= Math.max(...stamps); start++) {
    const indexes = indexesIn(stamps, start, start + size);
    if (BigInt(start - offset) % BigInt(slide) === 0n && indexes.length > 0)
      windows.push([start, start + size, indexes]);
  }
  return windows;
}

/** Paints the milliseconds that records keep open. Each unbroken run is a session. */
function sessionModel(stamps, gapOf) {
  const open = new Set(
    stamps.flatMap((time, index) => Array.from({ length: gapOf(index) }, (_, ms) => time + ms)),
  );
  return [...open]
    .filter((time) => !open.has(time - 1))
    .sort((a, b) => a - b)
    .map((start) => {
      let end = start;
      while (open.has(end)) end++;
      return [start, end, indexesIn(stamps, start, end)];
    });
}

test("tumbling windows equal the model", () =>
  fc.assert(
    fc.asyncProperty(times, slideAndOffset, async (stamps, [size, offset]) => {
      const windows = await windowsOf(TumblingEventTimeWindows.of(size, offset), stamped(stamps));
      expect(windows).toEqual(slidingModel(stamps, size, size, offset));
    }),
  ));

test("sliding windows equal the model, whether the slide divides the size, does not, or exceeds it", () =>
  fc.assert(
    fc.asyncProperty(times, length, slideAndOffset, async (stamps, size, [slide, offset]) => {
      const windows = await windowsOf(
        SlidingEventTimeWindows.of(size, slide, offset),
        stamped(stamps),
      );
      expect(windows).toEqual(slidingModel(stamps, size, slide, offset));
    }),
    { numRuns: 200 },
  ));

test("sliding windows of processing time equal the model", () =>
  fc.assert(
    fc.asyncProperty(
      timesAround([60, PRESENT]),
      length,
      slideAndOffset,
      async (given, size, [slide, offset]) => {
        const stamps = [...new Set(given)].sort((a, b) => a - b);
        const script = stamps.flatMap((time, index) => [
          advanceClock(time - (stamps[index - 1] ?? 0)),
          index,
        ]);
        const pieces = await windowsOf(SlidingProcessingTimeWindows.of(size, slide, offset), [
          ...script,
          advanceClock(size),
        ]);
        // A record that arrives in a window's last millisecond fires it a second time.
        const memberships = (windows) =>
          windows.flatMap(([start, end, indexes]) => indexes.map((index) => [start, end, index]));
        expect(memberships(pieces)).toEqual(memberships(slidingModel(stamps, size, slide, offset)));
      },
    ),
  ));

test("sessions equal the model, with a fixed gap and with one for each record", () =>
  fc.assert(
    fc.asyncProperty(times, fc.array(length, { minLength: 1 }), async (stamps, gaps) => {
      const gapOf = (index) => gaps[index % gaps.length];
      const assigner =
        gaps.length === 1
          ? EventTimeSessionWindows.withGap(gaps[0])
          : EventTimeSessionWindows.withDynamicGap(gapOf);
      expect(await windowsOf(assigner, stamped(stamps))).toEqual(sessionModel(stamps, gapOf));
    }),
    { numRuns: 200 },
  ));

test("days in another time zone begin at its midnight", async () => {
  const [hour, day] = [3_600_000, 86_400_000];
  const windows = await windowsOf(TumblingEventTimeWindows.of(day, -8 * hour), stamped([PRESENT]));
  expect(windows).toEqual([
    [Date.parse("2026-01-01T00:00+08:00"), Date.parse("2026-01-02T00:00+08:00"), [0]],
  ]);
});
