import { inspect } from "node:util";
import type { Barrier } from "../../../connectors/sink";
import { ByteWriter } from "../../../exchange/batches/bytes";
import { Layout } from "../../../exchange/layout";
import type { Plan } from "../../../graph/plan";
import { isUnrecoverable } from "../../../util/unrecoverable";
import { FrameType, type Frame, type SendFrame } from "../wire/frames";
import type { FlinkAssignment, JobFile } from "../wire/job-file";
import { shareOfSavepoint } from "./embedded-savepoint";
import { StoredState } from "./stored-state";
import { FlinkSubtask } from "./flink-subtask";

/** Does what the JVM's frames ask, in order, until they end or the subtask fails. */
export async function serve(
  plan: Plan,
  job: JobFile,
  frames: AsyncIterableIterator<Frame>,
  send: SendFrame,
  onSubtask: (subtask: FlinkSubtask) => void = () => {},
): Promise<void> {
  let subtask: FlinkSubtask | undefined;
  try {
    subtask = await prepare(plan, job, frames, send);
    if (subtask === undefined) return;
    onSubtask(subtask);
    await subtask.dataflow.attempt.unlessFailed(follow(subtask, frames));
  } catch (error) {
    const failure = subtask?.dataflow.attempt.fail(error as Error) ?? error;
    const mayRestart = subtask !== undefined && subtask.restarts < job.retries;
    reportFailure(send, failure, !mayRestart || isUnrecoverable(failure));
  }
  await subtask?.dataflow.close();
}

/** A fatal failure ends the job, whatever Flink's restart strategy. */
export function reportFailure(send: SendFrame, error: unknown, fatal: boolean): void {
  const out = new ByteWriter();
  out.uint8(Number(fatal));
  out.utf8(inspect(error));
  send(FrameType.ERROR, out.bytes());
}

/** Reads up to START. */
async function prepare(plan: Plan, job: JobFile, frames: AsyncIterator<Frame>, send: SendFrame) {
  const next = async () => (await frames.next()).value as Frame | undefined;
  let frame = await next();
  if (frame === undefined) return undefined;
  const assignment = jsonOf<FlinkAssignment>(frame);
  const settings = { ...plan.settings, diskBackend: job.diskBackend };
  const layout = new Layout({ ...plan, settings }, job, assignment);
  const stored = new StoredState(layout);
  while ((frame = await next()) && frame.type === FrameType.STATE) stored.receive(frame.payload);
  if (frame === undefined) return undefined;
  const path = stored.isEmpty ? job.embeddedSavepoint : undefined;
  const imported = path === undefined ? undefined : await shareOfSavepoint(path, layout);
  return new FlinkSubtask(layout, job, assignment, stored, send, imported);
}

async function follow(subtask: FlinkSubtask, frames: AsyncIterable<Frame>): Promise<void> {
  await subtask.start();
  for await (const frame of frames) await handle(subtask, frame);
}

function handle(subtask: FlinkSubtask, frame: Frame): Promise<void> {
  switch (frame.type) {
    case FrameType.BATCH:
      return subtask.receive(frame.payload);
    case FrameType.BARRIER:
      return subtask.barrier({ ...jsonOf<Omit<Barrier, "durable">>(frame), durable: true });
    case FrameType.COMMIT:
      return subtask.commit(jsonOf(frame));
    case FrameType.FINISH:
      return subtask.finish();
    case FrameType.CLOSE:
      return subtask.close();
    default:
      throw new Error(`The JVM sent an unexpected frame of type ${frame.type}.`);
  }
}

function jsonOf<T>({ payload }: Frame): T {
  return JSON.parse(payload.toString()) as T;
}
