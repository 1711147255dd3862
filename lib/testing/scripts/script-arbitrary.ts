import type { Arbitrary, Random, Stream, Value } from "fast-check";
import { badArgument } from "../../util/arguments";
import { Tape } from "../boundaries/tape";
import { fastCheck } from "../fast-check";
import { at, watermark, type Script } from "../script";
import {
  earlier,
  generateTimeline,
  obeys,
  shorter,
  steeredTimeline,
  type Moment,
  type TimelineRules,
} from "./timeline";

export type Records<T> = Arbitrary<T> | ((timestamp: number) => Arbitrary<T>);

interface Drawn<T> {
  readonly arbitrary: Arbitrary<T>;
  readonly drawn: Value<T>;
  /** Draws the same record for another timestamp, if it depends on that. */
  readonly redraw?: ((timestamp: number) => Drawn<T>) | undefined;
}

interface Entry<T> extends Moment {
  readonly record?: Drawn<T> | undefined;
}

interface Context<T> {
  readonly entries: readonly Entry<T>[];
  /** The way of shrinking that led here. It is tried first, as it is likely to work again. */
  readonly way: number;
}

export function checkArbitrary<T>(
  place: string,
  value: Arbitrary<T>,
  remedy?: string,
): Arbitrary<T> {
  if (typeof value?.generate === "function" && typeof value.shrink === "function") return value;
  throw badArgument(place, "a fast-check arbitrary", value, remedy);
}

/** It shrinks by itself: combinators would move every later timestamp when a record is left out. */
export function scriptArbitrary<T>(
  records: Records<T>,
  rules: TimelineRules,
): Arbitrary<Script<T>> {
  const fc = fastCheck();
  const ways = [shorter, withEarlierTimes, withSimplerRecords];

  const valueOf = (entries: readonly Entry<T>[], way: number): Value<Script<T>> => {
    const script = entries.map(({ time, record }) =>
      record ? at(time, record.drawn.value) : watermark(time),
    );
    return new fc.Value(script, { entries, way } satisfies Context<T>);
  };

  function* simpler(context: Context<T>): Generator<Value<Script<T>>> {
    for (let tried = 0; tried < ways.length; tried++) {
      const way = (context.way + tried) % ways.length;
      for (const entries of ways[way](context.entries))
        if (obeys(entries, rules)) yield valueOf(entries, way);
    }
  }

  return new (class extends fc.Arbitrary<Script<T>> {
    generate(random: Random, bias: number | undefined): Value<Script<T>> {
      const timeline =
        random instanceof Tape ? steeredTimeline(random, rules) : generateTimeline(random, rules);
      const entries = timeline.map(({ time, isWatermark }) => {
        const record = isWatermark ? undefined : draw(records, time, random, bias);
        return { time, isWatermark, record };
      });
      return valueOf(entries, 0);
    }

    canShrinkWithoutContext(_value: unknown): _value is Script<T> {
      return false;
    }

    shrink(_script: Script<T>, context: unknown): Stream<Value<Script<T>>> {
      return context ? fc.stream(simpler(context as Context<T>)) : fc.Stream.nil();
    }
  })();
}

function draw<T>(
  records: Records<T>,
  timestamp: number,
  random: Random,
  bias: number | undefined,
): Drawn<T> {
  if (typeof records !== "function")
    return { arbitrary: records, drawn: records.generate(random, bias) };
  const before = random.clone();
  const arbitrary = checkArbitrary(
    "What the function of eventScript returns",
    records(timestamp),
    "For a fixed record, return fc.constant(record).",
  );
  const redraw = (time: number): Drawn<T> => draw(records, time, before.clone(), bias);
  return { arbitrary, drawn: arbitrary.generate(random, bias), redraw };
}

function* withEarlierTimes<T>(entries: readonly Entry<T>[]): Generator<Entry<T>[]> {
  for (const times of earlier(entries)) {
    yield entries.map((entry, index) => {
      const time = times[index];
      if (time === entry.time) return entry;
      return { ...entry, time, record: entry.record?.redraw?.(time) ?? entry.record };
    });
  }
}

function* withSimplerRecords<T>(entries: readonly Entry<T>[]): Generator<Entry<T>[]> {
  for (const [index, entry] of entries.entries()) {
    const { record } = entry;
    if (!record) continue;
    for (const drawn of record.arbitrary.shrink(record.drawn.value_, record.drawn.context))
      yield entries.with(index, { ...entry, record: { ...record, drawn } });
  }
}
