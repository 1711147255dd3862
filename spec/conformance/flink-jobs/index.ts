import { OutputTag } from "distributary";
import { processJob } from "./process";
import { windowJob } from "./window";
import { fold, merges, valuesOf, windowParts } from "./windowing";

const byKey = (record) => record.k;

function sharedWindows(job, pair) {
  const { assigner, configure } = windowParts((element) => element.value);
  return configure(pair.where(byKey).equalTo(byKey).window(assigner(job.assigner)), job);
}

function windowJoin(job, inputs) {
  const windows = sharedWindows(job, inputs[1].join(inputs[2]));
  return { main: windows.apply((left, right) => ({ k: left.k, left: left.v, right: right.v })) };
}

function coGroup(job, inputs) {
  const main = sharedWindows(job, inputs[1].coGroup(inputs[2])).apply((lefts, rights, out) => {
    const { k } = lefts[0] ?? rights[0];
    out.collect({ k, left: valuesOf(lefts, merges(job)), right: valuesOf(rights, merges(job)) });
  });
  return { main };
}

function intervalJoin(job, inputs) {
  const tags = ["even", "leftLate", "rightLate"].map((id) => new OutputTag(id));
  const [even, leftLate, rightLate] = tags;
  const joined = inputs[1]
    .keyBy(byKey)
    .intervalJoin(inputs[2].keyBy(byKey))
    .between(job.lower, job.upper);
  if (job.lowerExclusive) joined.lowerBoundExclusive();
  if (job.upperExclusive) joined.upperBoundExclusive();
  if (job.leftLate) joined.sideOutputLeftLateData(leftLate);
  if (job.rightLate) joined.sideOutputRightLateData(rightLate);
  const main = joined.process((left, right, ctx, out) => {
    const times = {
      leftTs: ctx.getLeftTimestamp(),
      rightTs: ctx.getRightTimestamp(),
      ts: ctx.getTimestamp(),
    };
    out.collect({ k: left.k, left: left.v, right: right.v, ...times });
    if ((left.v + right.v) % 2 === 0) ctx.output(even, left.v + right.v);
  });
  return { main, ...Object.fromEntries(tags.map((tag) => [tag.getId(), main.getSideOutput(tag)])) };
}

function rolling({ fn, first }, inputs) {
  const keyed = inputs[1].keyBy(byKey);
  return { main: fn === "reduce" ? keyed.reduce(fold(false)) : keyed[fn]("v", first) };
}

/** For each kind of case, the job that its README describes. */
export const jobs = {
  process: processJob,
  window: windowJob,
  windowJoin,
  coGroup,
  intervalJoin,
  rolling,
};
