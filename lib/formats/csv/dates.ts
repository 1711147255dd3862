import type { CsvReadOptions } from "../options";

type DateOrder = CsvReadOptions["dateOrder"];
type Day = readonly [year: number, month: number, day: number];

const MONTHS =
  "january february march april may june july august september october november december".split(
    " ",
  );

const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? /i;
const TIME =
  /(?:T|,? )(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9}))?)? ?([ap]m)? ?(?:Z|UTC|GMT)?(?:([-+])(\d\d):?(\d\d)?)?$/i;
const YEAR_FIRST = /^(\d{4})(?:[-/.](\d\d?)[-/.](\d\d?)|(\d\d)(\d\d))$/;
const YEAR_LAST = /^(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})$/;
const DAY_THEN_NAME =
  /^(?<day>\d\d?)(?:st|nd|rd|th|\.)?[- ](?<name>[a-z]{3,})[.,]?[- ](?<year>\d{4})$/i;
const NAME_THEN_DAY = /^(?<name>[a-z]{3,})\.? (?<day>\d\d?)(?:st|nd|rd|th)?,? (?<year>\d{4})$/i;

/** Reads a date, with or without a time. One without an offset is in UTC, on every machine. */
export function parseDate(cell: string, order: DateOrder): Date {
  const text = cell.replace(/\s+/g, " ").replace(WEEKDAY, "");
  const time = TIME.exec(text);
  const [year, month, day] = parseDay(text.slice(0, time?.index), order);
  const date = new Date(0);
  date.setUTCFullYear(year, month - 1, day);
  if (date.getUTCMonth() !== month - 1 || date.getUTCDate() !== day) {
    throw new RangeError(
      `is not in the calendar, with ${month} as its month and ${day} as its day.`,
    );
  }
  return time === null ? date : new Date(date.getTime() + millisecondsOf(time));
}

function parseDay(text: string, order: DateOrder): Day {
  const iso = YEAR_FIRST.exec(text);
  if (iso) return [Number(iso[1]), Number(iso[2] ?? iso[4]), Number(iso[3] ?? iso[5])];

  const numeric = YEAR_LAST.exec(text);
  if (numeric) {
    const [first, second, year] = numeric.slice(1).map(Number);
    if (order === undefined && first !== second && first <= 12 && second <= 12) {
      throw new TypeError(
        'may have the day or the month first. Pass { dateOrder: "day-first" } or "month-first".',
      );
    }
    const isDayFirst = order === undefined ? first > 12 : order === "day-first";
    return isDayFirst ? [year, second, first] : [year, first, second];
  }

  const named = (DAY_THEN_NAME.exec(text) ?? NAME_THEN_DAY.exec(text))?.groups;
  const month = named ? MONTHS.findIndex((name) => name.startsWith(named.name.toLowerCase())) : -1;
  if (named && month >= 0) return [Number(named.year), month + 1, Number(named.day)];

  if (/^[\d]+([.,]\d+)?$/.test(text)) {
    throw new TypeError(
      "is a number, not a date: a spreadsheet's serial number or an epoch time, perhaps. " +
        'Give the column the type "number" and convert it.',
    );
  }
  throw new TypeError("is not a date with a year of four digits, such as 2024-01-31.");
}

/** From midnight in UTC. */
function millisecondsOf(time: RegExpExecArray): number {
  const [, hours, minutes, seconds = "0", fraction = "", half, sign, zoneHours, zoneMinutes] = time;
  const [hour, minute, second] = [hours, minutes, seconds].map(Number);
  const offset = Number(zoneHours ?? 0) * 60 + Number(zoneMinutes ?? 0);
  if (hour > (half ? 12 : 23) || minute > 59 || second > 59 || offset > 18 * 60) {
    throw new RangeError("has a time that no clock shows.");
  }
  const hourOfDay = half ? (hour % 12) + (/p/i.test(half) ? 12 : 0) : hour;
  const minuteOfDay = hourOfDay * 60 + minute + (sign === "-" ? offset : -offset);
  return (minuteOfDay * 60 + second) * 1000 + Number(fraction.padEnd(3, "0").slice(0, 3));
}
