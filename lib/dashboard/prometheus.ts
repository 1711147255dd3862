// Prometheus's text format.
import { printable } from "../util/describe";

export type Labels = Readonly<Record<string, string>>;
/** A series whose value is `undefined` is left out. `suffix` is for the count of a summary. */
export type Series = readonly [value: number | undefined, labels?: Labels, suffix?: string];
export type FamilyType = "counter" | "gauge" | "summary";
/** Without a type, names that end in `_total` are counters, and the others gauges. */
export type Family = readonly [
  name: string,
  help: string,
  series: readonly Series[],
  type?: FamilyType,
];

export function writeFamily([shortName, help, series, givenType]: Family, jobName: string): string {
  const name = `distributary_${shortName}`;
  const lines = series.flatMap(([value, own, suffix = ""]) => {
    // Prometheus keeps the label `job` for the name of the scrape.
    const labels = writeLabels({ job_name: jobName, ...own });
    return value === undefined ? [] : `${name}${suffix}{${labels}} ${writeNumber(value)}\n`;
  });
  if (lines.length === 0) return "";
  const type = givenType ?? (name.endsWith("_total") ? "counter" : "gauge");
  return `# HELP ${name} ${help}\n# TYPE ${name} ${type}\n${lines.join("")}`;
}

function writeNumber(value: number): string {
  return value === Infinity ? "+Inf" : value === -Infinity ? "-Inf" : String(value);
}

function writeLabels(labels: Labels): string {
  // UTF-8 has one character for all halves of surrogate pairs, which would give two series one name.
  const escape = (text: string): string =>
    text
      .replace(/\p{Cs}/gu, printable)
      .replace(/[\\"]/g, "\\$&")
      .replaceAll("\n", "\\n");
  return Object.entries(labels)
    .map(([name, value]) => `${name}="${escape(value)}"`)
    .join(",");
}
