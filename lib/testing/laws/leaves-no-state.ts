import { ONE_KEY } from "../../graph/graph";
import type { Task } from "../../runtime/task";
import { MAX_TIMESTAMP, TimeDomain } from "../../time/timestamps";
import type { TypeRegistry } from "../../values/type-registry";
import { keyStatesOf, timersIn, type KeyState } from "../key-state";
import { codeOf } from "../report/code";
import type { Subject } from "../subject";
import type { TestJob } from "../test-job";
import { counted, seenIn, type Law } from "./law";

const CENTURY_MS = 100 * 365 * 86_400_000;
/** How often the clock moves on for timers that set new timers. */
const MOST_JUMPS = 100;
/** A jump is at most this many times the wait for the next timer, since it may fire a whole chain. */
const LONGEST_JUMP = 1024;
const MOST_SHOWN = 5;

export function leavesNoState(subject: Subject): Law {
  return {
    reruns: true,
    async judge({ moves }) {
      let left: string[] = [];
      // The end of the input would drop processing timers, so the job is looked at before that.
      const trial = await subject.run(moves, async (job) => {
        await passTime(job, subject.inputs);
        left = keyedTasksOf(job).flatMap(leftoversOf);
      });
      if (left.length === 0) return undefined;
      const lines = [
        "After event time has ended and the clock has moved far on:",
        ...left.slice(0, MOST_SHOWN),
        ...(left.length > MOST_SHOWN
          ? [`So it is for ${counted(left.length - MOST_SHOWN, "more key")}.`]
          : []),
        "That grows with every new key. Clear it in a timer, or give the state a time to live.",
      ];
      return seenIn(trial, lines.join("\n"));
    },
  };
}

/** Timers of either domain may set timers of the other, so the clock runs before and after event time. */
async function passTime(job: TestJob, inputs: readonly string[]): Promise<void> {
  await fireProcessingTimers(job);
  job.dataflow.drain();
  for (const name of inputs) job.watermark(job.input(name), MAX_TIMESTAMP);
  await job.settle();
  if (!(await fireProcessingTimers(job))) return;
  job.clock.set(job.clock.now() + CENTURY_MS);
  await job.settle();
}

/** Whether they have come to an end. */
async function fireProcessingTimers(job: TestJob): Promise<boolean> {
  for (let jumps = 0; jumps < MOST_JUMPS; jumps++) {
    const next = keyedTasksOf(job)
      .flatMap(keyStatesOf)
      .flatMap(([, held]) => timersIn(held))
      .filter(({ domain }) => domain === TimeDomain.PROCESSING_TIME)
      .reduce((earliest, { time }) => Math.min(earliest, time), Infinity);
    const waitMs = Math.max(next - job.clock.now(), 1);
    if (waitMs > CENTURY_MS) return true;
    const stretched = waitMs * Math.min(2 ** jumps, LONGEST_JUMP);
    job.clock.set(job.clock.now() + Math.min(stretched, Math.max(waitMs, CENTURY_MS / MOST_JUMPS)));
    await job.settle();
  }
  return false;
}

function keyedTasksOf({ dataflow }: TestJob): Task[] {
  return [...dataflow.tasks.values()].filter(({ context }) => context.keyedState);
}

function leftoversOf(task: Task): string[] {
  const { name, inputs } = task.node;
  const { types } = task.context;
  return lastingStatesOf(task).map(([key, held]) => {
    const owner = inputs[0].key === ONE_KEY ? "" : ` for the key ${codeOf(key, types)}`;
    return `"${name}" still holds${owner} ${partsOf(held, types).join(", ")}.`;
  });
}

/**
 * The last watermark ends no time to live by event time. One just before it would, but timers that
 * set timers until the last watermark would then run on for all that time.
 */
function lastingStatesOf(task: Task): [key: unknown, held: KeyState][] {
  const { eventClock } = task.context;
  const { watermark } = eventClock;
  eventClock.watermark = Infinity;
  try {
    return keyStatesOf(task);
  } finally {
    eventClock.watermark = watermark;
  }
}

function partsOf(held: KeyState, types: TypeRegistry): string[] {
  const counts = {
    window: held.windows.length,
    timer: timersIn(held).length,
    "unfinished pattern": held.partialMatches?.length ?? 0,
  };
  return [
    ...Object.entries(held.state).map(
      ([name, value]) => `the state "${name}" = ${codeOf(value, types)}`,
    ),
    ...Object.entries(counts).flatMap(([noun, count]) => (count > 0 ? counted(count, noun) : [])),
  ];
}
