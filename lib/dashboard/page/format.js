const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const compact = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });
const rough = new Intl.NumberFormat("en", { maximumFractionDigits: 1 });
const fine = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });

const TIME_UNITS = [
  ["years", 365.25 * 86_400_000],
  ["days", 86_400_000],
  ["h", 3_600_000],
  ["min", 60_000],
  ["s", 1000],
  ["ms", 1],
];
const SIZE_UNITS = [
  ["GB", 1e9],
  ["MB", 1e6],
  ["kB", 1e3],
  ["B", 1],
];

function inUnits(value, units) {
  const [unit, size] = units.find(([, size]) => Math.abs(value) >= 1.5 * size) ?? units.at(-1);
  const amount = value / size;
  return `${(Math.abs(amount) < 100 && size > 1 ? rough : whole).format(amount)} ${unit}`;
}

export const exact = (count) => whole.format(count);
/** At most six characters. */
export const brief = (count) => (count < 99_999.5 ? whole : compact).format(count);
/** A figure of any size, which may have a fraction. */
export const measure = (value) => (Math.abs(value) < 1000 ? fine : whole).format(value);
export const percent = (share) => `${Math.round(100 * share)}%`;
export const duration = (ms) => inUnits(ms, TIME_UNITS);
export const size = (bytes) => inUnits(bytes, SIZE_UNITS);
export const plural = (count, noun) => `${exact(count)} ${noun}${count === 1 ? "" : "s"}`;

export function stopwatch(ms) {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  if (hours > 0) return `${hours} h ${minutes} min`;
  return minutes > 0 ? `${minutes} min ${seconds % 60} s` : `${seconds} s`;
}

/** Whether a timestamp is likely to be a date, from 1973 to 5138, rather than a made-up number. */
export const isDate = (time) => time >= 1e11 && time < 1e14;

/** A date in UTC, or else the bare number. */
export function instant(time) {
  if (!isDate(time)) return exact(time);
  return new Date(time).toISOString().replace("T", " ").slice(0, -1);
}

export const instantToSecond = (time) => instant(time).replace(/\.\d+$/, "");
