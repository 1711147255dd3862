import { upstreamOf, type PlannedEdge } from "../../graph/plan";
import { MIN_TIMESTAMP, type Timestamp } from "../../time/timestamps";
import { describe } from "../../util/describe";
import type { Task } from "../task";
import { carriesTime, needsEventTime } from "./event-time";

/** The years 2004 to 2049, in seconds. As milliseconds these would be days in January 1970. */
const RECENT_SECONDS = { from: 1.1e9, to: 2.5e9 };

const UNITS = [
  { name: "seconds", perSecond: 1, remedy: "Multiply them by 1000" },
  { name: "microseconds", perSecond: 1e6, remedy: "Divide them by 1000" },
];

/** Looks at the timestamp of the first record, where one is given and where one is needed. */
export function checkFirstRecords(task: Task): void {
  const { node, context, operator } = task;
  const { spec } = node.declared;
  const onFirst = (tag: string | undefined, see: (value: unknown, time: Timestamp) => void): void =>
    context.outputs.counting(tag).tap((value, timestamp) => (see(value, timestamp), false));

  const givesTimestamps =
    node.inputs.length === 0 || (spec.kind === "timestamps" && spec.watermarks.assignTimestamp);
  if (givesTimestamps && operator.currentWatermark === MIN_TIMESTAMP)
    onFirst(undefined, (value, timestamp) => checkUnit(task, value, timestamp));
  for (const edge of node.outputs) {
    if (!needsEventTime(edge.to) || !carriesTime(edge)) continue;
    onFirst(edge.tag, (_, timestamp) => timestamp ?? warnOfNoTimestamps(task, edge));
  }
}

function checkUnit({ host }: Task, value: unknown, timestamp: Timestamp = 0): void {
  for (const { name, perSecond, remedy } of UNITS) {
    const seconds = timestamp / perSecond;
    if (seconds < RECENT_SECONDS.from || seconds > RECENT_SECONDS.to) continue;
    host.warn(
      "timestamp-unit",
      `Timestamps are milliseconds, but these look like ${name}: ${describe(value)} has ` +
        `${timestamp}, which in ${name} is ${new Date(seconds * 1000).toISOString()}. ${remedy} ` +
        `in withTimestampAssigner.`,
    );
  }
}

function warnOfNoTimestamps({ host }: Task, edge: PlannedEdge): void {
  const sources = [...upstreamOf([edge])].filter(({ inputs }) => inputs.length === 0);
  const message =
    `It works in event time, but the records from ${sources.map(({ name }) => `"${name}"`).join(" or ")} ` +
    `have no timestamps. Give them a WatermarkStrategy with withTimestampAssigner(...), or use ` +
    `processing time.`;
  host.attempt.options.warnings.give({ code: "no-timestamps", operator: edge.to.name, message });
}
