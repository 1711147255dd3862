import {
  CalendarWindows,
  MAX_TIMESTAMP,
  RichWindowFunction,
  TimeWindow,
  ValueStateDescriptor,
} from "distributary";
import { TestDriver } from "distributary/testing";
import fc from "fast-check";
import { inEachWarmUpMode } from "../support/warm-up";

const [QUARTER, HOUR] = [900_000, 3_600_000];

function windowAt(unit, timeZone, time) {
  const [{ start, end }] = CalendarWindows.of(unit, { timeZone }).assignWindows(null, time);
  return [start, end];
}

test.each([
  ["day", "America/New_York", "2024-03-10T12:00Z", "2024-03-10T05:00Z", 23],
  ["day", "America/New_York", "2024-11-03T12:00Z", "2024-11-03T04:00Z", 25],
  ["day", "America/Sao_Paulo", "2017-10-15T12:00Z", "2017-10-15T03:00Z", 23],
  ["day", "America/Havana", "2023-11-05T05:30Z", "2023-11-05T04:00Z", 25],
  ["day", "America/St_Johns", "2006-10-29T03:00Z", "2006-10-29T02:30Z", 25],
  ["day", "Pacific/Apia", "2011-12-30T10:00Z", "2011-12-30T10:00Z", 24],
  ["day", "Africa/Monrovia", "1970-01-01T00:00Z", "1969-12-31T00:44:30Z", 24],
  ["hour", "Asia/Kathmandu", "2024-01-01T00:00Z", "2023-12-31T23:15Z", 1],
  ["hour", "America/New_York", "2024-11-03T06:30Z", "2024-11-03T06:00Z", 1],
  ["hour", "Australia/Lord_Howe", "2024-04-06T15:10Z", "2024-04-06T15:00Z", 0.5],
  ["week", undefined, "2024-12-29T23:59Z", "2024-12-23T00:00Z", 168],
  ["month", "Europe/Paris", "2024-02-29T23:00Z", "2024-02-29T23:00Z", 743],
  ["year", "Asia/Tokyo", "2024-06-01T00:00Z", "2023-12-31T15:00Z", 8784],
])("the %s of %s at %s begins at %s and has %d hours", (unit, zone, time, start, hours) => {
  const from = Date.parse(start);
  expect(windowAt(unit, zone, Date.parse(time))).toEqual([from, from + hours * HOUR]);
});

/** What the wall clock calls the unit that holds a time. */
function labelling(unit, timeZone) {
  const format = new Intl.DateTimeFormat("sv-SE", {
    timeZone,
    dateStyle: "short",
    timeStyle: "short",
  });
  return (time) => {
    const text = format.format(time);
    const local = Date.parse(`${text.replace(" ", "T")}Z`);
    if (unit === "hour") return `${text.slice(0, 13)} ${local - (time - (time % 60_000))}`;
    if (unit === "week") return Math.floor((local / (24 * HOUR) + 3) / 7);
    return text.slice(0, { day: 10, month: 7, year: 4 }[unit]);
  };
}

test("a window is all the time that the wall clock gives one name", () => {
  const nearChange = fc.constantFrom(
    ["Europe/London", "2023-10-29T01:00Z"],
    ["America/Santiago", "2023-04-02T03:00Z"],
    ["America/Asuncion", "2023-10-01T04:00Z"],
    ["America/Havana", "2020-11-01T05:00Z"],
    ["Australia/Lord_Howe", "2023-09-30T15:30Z"],
    ["Pacific/Chatham", "2023-04-01T14:00Z"],
    ["Pacific/Apia", "2011-12-30T10:00Z"],
    ["Asia/Kathmandu", "1985-12-31T18:30Z"],
  );
  const units = fc.constantFrom("hour", "day", "week", "month", "year");
  const quarters = fc.oneof(fc.integer({ min: -6, max: 6 }), fc.integer({ min: -200, max: 200 }));
  fc.assert(
    fc.property(nearChange, units, quarters, ([zone, change], unit, away) => {
      const time = Date.parse(change) + away * QUARTER;
      const labelOf = labelling(unit, zone);
      const label = labelOf(time);
      const edge = (direction) => {
        let at = time;
        for (const stride of [unit === "hour" ? QUARTER : 240 * HOUR, QUARTER * 16, QUARTER])
          while (labelOf(at + direction * stride) === label) at += direction * stride;
        return at;
      };
      const expected = [edge(-1), edge(1) + QUARTER];
      for (const at of [expected[0], time, expected[1] - 1])
        expect(windowAt(unit, zone, at)).toEqual(expected);
    }),
    { numRuns: 150 },
  );
});

class Numbered extends RichWindowFunction {
  open() {
    this.fired = this.getRuntimeContext().getState(new ValueStateDescriptor("fired"));
  }

  apply(_key, { start }, records, out) {
    this.fired.update((this.fired.value() ?? 0) + 1);
    out.collect([this.fired.value(), new Date(start).toISOString().slice(0, 13), records.length]);
  }
}

inEachWarmUpMode("months out of order, with a rich function", () => {
  test.each([false, true])("restarting after every step: %p", async (restarts) => {
    const driver = await TestDriver.start(({ input }) => ({
      out: input
        .keyBy(() => "all")
        .window(CalendarWindows.of("month", { timeZone: "Europe/Paris" }))
        .apply(new Numbered()),
    }));
    for (const day of ["01-31", "04-01", "02-01", "01-01", "07-15", "04-30", "02-29"]) {
      await driver.push("input", day, Date.parse(`2024-${day}`));
      if (restarts) await driver.restart();
    }
    await driver.watermark("input", Date.parse("2024-02-29T23:00Z") - 1);
    expect(driver.values("out")).toHaveLength(2);
    if (restarts) await driver.restart();
    await driver.finish();
    expect(driver.values("out")).toEqual([
      [1, "2023-12-31T23", 2],
      [2, "2024-01-31T23", 2],
      [3, "2024-03-31T22", 2],
      [4, "2024-06-30T22", 1],
    ]);
  });
});

test("records that are stamped with the end of time share a last window", async () => {
  const driver = await TestDriver.start(({ numbers }) => ({
    sums: numbers.countWindowAll(2).sum().windowAll(CalendarWindows.of("day")).sum(),
  }));
  for (const number of [1, 2, 3, 4]) {
    await driver.push("numbers", number, number);
    await driver.restart();
  }
  await driver.finish();
  expect(driver.take("sums")).toEqual([{ value: 10, timestamp: MAX_TIMESTAMP }]);
});

test("mistakes are refused with the value", () => {
  expect(() => CalendarWindows.of("days")).toThrow(/unit.*days/);
  expect(() => CalendarWindows.of("day", { timeZone: "Paris" })).toThrow(/time zone.*Paris/);
  expect(() => CalendarWindows.of("day", { timezone: "UTC" })).toThrow(/timezone/);
  expect(() => CalendarWindows.of("day", "Europe/Paris")).toThrow(/Europe/);
  expect(() => windowAt("day", "UTC", 9e15)).toThrow(/range of Date/);
});

test.each([
  [7, 0, 5, 5],
  [-1, 0, 5, -5],
  [1, 3, 5, -2],
  [3, -2, 5, 3],
])("getWindowStartWithOffset(%i, %i, %i) is %i", (time, offset, size, start) => {
  expect(TimeWindow.getWindowStartWithOffset(time, offset, size)).toBe(start);
});
