import * as flink from "distributary";

/** The assigners, triggers and evictors of the cases. `recordOf` finds the record in a window's element. */
export function windowParts(recordOf = (element) => element) {
  const delta = (older, newer) => recordOf(newer).v - recordOf(older).v;
  const domain = (time) => (time === "event" ? "EventTime" : "ProcessingTime");
  const build = (table) => (spec) => table[spec.type](spec);

  const assigner = build({
    tumbling: ({ time, size, offset }) => flink[`Tumbling${domain(time)}Windows`].of(size, offset),
    sliding: ({ time, size, slide, offset }) =>
      flink[`Sliding${domain(time)}Windows`].of(size, slide, offset),
    session: ({ time, gap }) => flink[`${domain(time)}SessionWindows`].withGap(gap),
    dynamicSession: ({ time }) =>
      flink[`${domain(time)}SessionWindows`].withDynamicGap((element) => recordOf(element).gap),
    global: () => flink.GlobalWindows.create(),
  });
  const trigger = build({
    eventTime: () => flink.EventTimeTrigger.create(),
    processingTime: () => flink.ProcessingTimeTrigger.create(),
    count: ({ count }) => flink.CountTrigger.of(count),
    purging: ({ of }) => flink.PurgingTrigger.of(trigger(of)),
    continuousEventTime: ({ interval }) => flink.ContinuousEventTimeTrigger.of(interval),
    continuousProcessingTime: ({ interval }) => flink.ContinuousProcessingTimeTrigger.of(interval),
    delta: ({ threshold }) => flink.DeltaTrigger.of(threshold, delta),
    processingTimeout: ({ of, timeout, resetOnRecord = false, clearOnTimeout = false }) =>
      flink.ProcessingTimeoutTrigger.of(trigger(of), timeout, resetOnRecord, clearOnTimeout),
  });
  const evictor = build({
    count: ({ count, after }) => flink.CountEvictor.of(count, after),
    time: ({ size, after }) => flink.TimeEvictor.of(size, after),
    delta: ({ threshold, after }) => flink.DeltaEvictor.of(threshold, delta, after),
  });

  const configure = (windows, job) => {
    if (job.trigger) windows.trigger(trigger(job.trigger));
    if (job.evictor) windows.evictor(evictor(job.evictor));
    if (job.lateness !== undefined) windows.allowedLateness(job.lateness);
    return windows;
  };
  return { assigner, configure };
}

export const merges = (job) => /session/i.test(job.assigner.type);

export function valuesOf(records, merging) {
  const values = records.map(({ v }) => v);
  return merging ? values.sort((a, b) => a - b) : values;
}

export const fold = (merging) => (a, b) => ({
  k: a.k < b.k ? a.k : b.k,
  v: merging ? a.v + b.v : (3 * a.v + b.v) % 1000,
});
