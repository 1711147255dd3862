import { OutputTag, TimeWindow, ValueStateDescriptor } from "distributary";
import { fold, merges, valuesOf, windowParts } from "./windowing";

const late = new OutputTag("late");
const fired = new OutputTag("fired");
const firings = new ValueStateDescriptor("firing");
const total = new ValueStateDescriptor("total");
const increment = (state) => state.modify(0, (count) => count + 1);

function report(job, contentsOf) {
  const process = (key, ctx, elements, out) => {
    const window = ctx.window();
    out.collect({
      key,
      window: window instanceof TimeWindow ? [window.getStart(), window.getEnd()] : null,
      contents: contentsOf(elements),
      ...(!merges(job) && { firing: increment(ctx.windowState().getState(firings)) }),
      ...(job.globalState && { total: increment(ctx.globalState().getState(total)) }),
    });
    const times = { watermark: ctx.currentWatermark(), clock: ctx.currentProcessingTime() };
    ctx.output(fired, job.keyed ? { key, ...times } : { key });
  };
  return {
    process: job.keyed ? process : (...rest) => process(null, ...rest),
    clear: (ctx) => merges(job) || ctx.windowState().getState(firings).clear(),
  };
}

function windowsOf(job, stream) {
  const { assigner, configure } = windowParts();
  const { type, size, slide } = job.assigner;
  const keyed = stream.keyBy(({ k }) => k);
  if (type === "count") {
    return configure(
      job.keyed ? keyed.countWindow(size, slide) : stream.countWindowAll(size, slide),
      job,
    );
  }
  return configure(
    job.keyed ? keyed.window(assigner(job.assigner)) : stream.windowAll(assigner(job.assigner)),
    job,
  );
}

export function windowJob(job, inputs) {
  const merging = merges(job);
  const windows = windowsOf(job, inputs[1]);
  if (job.lateTag) windows.sideOutputLateData(late);
  const gather = {
    createAccumulator: () => [],
    add: (record, records) => [...records, record],
    merge: (a, b) => [...a, ...b],
    getResult: (records) => ({ values: valuesOf(records, merging) }),
  };
  const calls = {
    reduce: () => windows.reduce(fold(merging)),
    aggregate: () => windows.aggregate(gather),
    process: () => windows.process(report(job, (records) => valuesOf(records, merging))),
    reduceProcess: () =>
      windows.reduce(
        fold(merging),
        report(job, ([folded]) => folded),
      ),
    aggregateProcess: () =>
      windows.aggregate(
        gather,
        report(job, ([gathered]) => gathered),
      ),
  };
  const main = calls[job.fn]();
  return {
    main,
    ...(job.lateTag && { late: main.getSideOutput(late) }),
    ...(/process/i.test(job.fn) && { fired: main.getSideOutput(fired) }),
  };
}
