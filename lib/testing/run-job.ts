import type { Collected } from "../api";
import { badArgument } from "../util/arguments";
import { actionsOf, type Action, type Scripts } from "./script";
import { TestJob } from "./test-job";
import type { TestOptions, Topology } from "./topology";

/**
 * One step of a run, and the input whose script it is from.
 * @internal
 */
export interface Move {
  readonly input: string;
  readonly action: Action;
}

/** @internal */
export interface RecordMove extends Move {
  readonly action: Extract<Action, { kind: "record" }>;
}

/** @internal */
export function isRecord(move: Move): move is RecordMove {
  return move.action.kind === "record";
}

/**
 * Runs a topology on a virtual clock, and returns every output. It feeds the scripts one after
 * another in the order given, and then ends the inputs.
 *
 * @example
 * ```ts
 * const bySize = ({ amounts }: { amounts: DataStream<number> }) =>
 *   amounts.split({ small: (amount) => amount < 100 });
 * await runJob(bySize, { amounts: [5, 500] }); // { small: [5], rest: [500] }
 * ```
 */
export async function runJob<In, Out>(
  topology: Topology<In, Out>,
  inputs: NoInfer<Scripts<In>>,
  options: TestOptions = {},
): Promise<Collected<Out>> {
  const moves = movesOf(inputs);
  const job = new TestJob(topology as Topology<never, unknown>, options);
  for (const name of Object.keys(inputs)) job.input(name);
  await play(job, moves);
  return valuesOf(job) as Collected<Out>;
}

/** @internal */
export function movesOf(scripts: object): Move[] {
  if (typeof scripts !== "object" || scripts === null || Array.isArray(scripts))
    throw badArgument("The inputs", "scripts by name, as in { orders: [order] }", scripts);
  return Object.entries(scripts).flatMap(([input, script]) =>
    actionsOf(input, script).map((action) => ({ input, action })),
  );
}

/**
 * Takes a job from its start to its end. `beforeEnd` may take further steps.
 * @internal
 */
export async function play(
  job: TestJob,
  moves: readonly Move[],
  beforeEnd?: (job: TestJob) => Promise<void>,
): Promise<void> {
  try {
    await job.start();
    for (const move of moves) {
      job.step++;
      const pending = make(job, move) ?? job.settle();
      if (pending) await pending;
    }
    job.step++;
    await beforeEnd?.(job);
    await job.finish();
  } catch (error) {
    await job.abort(error);
  }
}

/** @internal */
export function valuesOf({ outputs }: TestJob): Record<string, unknown[]> {
  return Object.fromEntries(
    Array.from(outputs, ([name, received]) => [name, received.map(({ value }) => value)]),
  );
}

function make(job: TestJob, { input, action }: Move): Promise<void> | void {
  switch (action.kind) {
    case "record":
      return job.push(job.input(input), job.copy(action.value), action.timestamp);
    case "watermark":
      return job.watermark(job.input(input), action.time);
    case "clock":
      return job.clock.set(job.clock.now() + action.ms);
    case "restart":
      return job.restart();
  }
}
