// Declares the job of a recorded case. README.md says what each field means.
import { OutputTag } from "distributary";
import { AfterMatchSkipStrategy, CEP, Pattern } from "distributary/cep";

const tags = {
  late: new OutputTag("late"),
  size: new OutputTag("size"),
  timedOut: new OutputTag("timedOut"),
};

const takenBy = (ctx, step) => ctx.getEventsForPattern(step).map(({ v }) => v);

const conditions = {
  is:
    ({ letters }) =>
    ({ id }) =>
      letters.includes(id[0]),
  above:
    ({ limit }) =>
    ({ v }) =>
      v > limit,
  evenTime: () => (_, ctx) => ctx.timestamp() % 2 === 0,
  rises:
    ({ step }) =>
    ({ v }, ctx) =>
      v > (takenBy(ctx, step).at(-1) ?? -Infinity),
  sumBelow:
    ({ step, limit }) =>
    ({ v }, ctx) =>
      takenBy(ctx, step).reduce((a, b) => a + b, v) < limit,
  countAtLeast:
    ({ step, limit }) =>
    (_, ctx) =>
      takenBy(ctx, step).length >= limit,
};

function strategyOf({ type, step, throwOnMiss }) {
  const strategy = AfterMatchSkipStrategy[type](step);
  return throwOnMiss ? strategy.throwExceptionOnMiss() : strategy;
}

function argumentsOf({ op, name, group, skip, test, count, to, ms, type }) {
  if (test) return [conditions[test.type](test)];
  if (op === "within") return [ms, type];
  if (op === "oneOrMore") return [ms];
  if (op === "timesOrMore") return [count, ms];
  if (op === "times")
    return to === undefined && ms === undefined ? [count] : [count, to ?? count, ms];
  return [group ? patternOf(group) : name, skip && strategyOf(skip)];
}

const patternOf = (calls) =>
  calls.reduce((pattern, call) => pattern[call.op](...argumentsOf(call)), Pattern);

const idsOf = (match) =>
  Object.fromEntries(
    Object.entries(match).map(([step, records]) => [step, records.map(({ id }) => id)]),
  );
const sizeOf = (match) => Object.values(match).flat().length;
const timed = (match, ctx) => ({
  match: idsOf(match),
  at: ctx.timestamp(),
  clock: ctx.currentProcessingTime(),
});

const functions = {
  process: (stream, { timeouts, sizeTag }) =>
    stream.process({
      processMatch(match, ctx, out) {
        out.collect(timed(match, ctx));
        if (sizeTag) ctx.output(tags.size, sizeOf(match));
      },
      ...(timeouts && {
        processTimedOutMatch: (match, ctx) => ctx.output(tags.timedOut, timed(match, ctx)),
      }),
    }),
  select: (stream, { timeouts }) =>
    stream.select(
      ...(timeouts ? [tags.timedOut, (match, at) => ({ match: idsOf(match), at })] : []),
      (match) => ({ match: idsOf(match) }),
    ),
  flatSelect: (stream, { timeouts }) =>
    stream.flatSelect(
      ...(timeouts
        ? [tags.timedOut, (match, at) => [{ match: idsOf(match), at }, sizeOf(match)]]
        : []),
      (match, out) => [{ match: idsOf(match) }, sizeOf(match)].forEach(out.collect),
    ),
};

/** Returns the job's outputs by name. */
export function declare(job, input) {
  const comparator = job.comparator ? (a, b) => a.v - b.v : undefined;
  let stream = CEP.pattern(
    job.keyed ? input.keyBy(({ k }) => k) : input,
    patternOf(job.pattern),
    comparator,
  );
  if (job.time) stream = job.time === "event" ? stream.inEventTime() : stream.inProcessingTime();
  if (job.lateTag) stream = stream.sideOutputLateData(tags.late);
  const main = functions[job.fn](stream, job);
  const written = [
    job.lateTag && tags.late,
    job.sizeTag && tags.size,
    job.timeouts && tags.timedOut,
  ];
  return {
    main,
    ...Object.fromEntries(written.filter(Boolean).map((tag) => [tag.id, main.getSideOutput(tag)])),
  };
}
