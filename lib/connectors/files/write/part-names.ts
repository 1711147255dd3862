import { digest, type Claim } from "../../../storage/claims";
import type { ConnectorContext } from "../../connector-context";

// A finished file is    part-<sequence>-<run>.<extension>
// and an unfinished one .part-<sequence>-<run>.<extension>.<job>-<subtask>-<host>-<pid>-<thread>.inprogress
//
// All unfinished files lie in the sink's directory itself, so recovery need not search the buckets.

/** The open sink that writes a file. */
export interface Owner extends Claim {
  /** The same for a sink at each start of its job, or `NO_JOB`. */
  readonly job: string;
  readonly subtask: number;
}

/** Stands for the job if it takes no checkpoints, so that no later run can want its files. */
export const NO_JOB = "0";

export function jobOf({ checkpointing, jobIdentity = "", operatorId }: ConnectorContext): string {
  return checkpointing ? digest(jobIdentity, operatorId) : NO_JOB;
}

const UNFINISHED = /^\.part-\d+-(\w+)(?:\.\w+)+\.(\w+)-(\d+)-(\w+)-(\d+)-(\d+)\.inprogress$/;

export function unfinishedName(sequence: number, extension: string, owner: Owner): string {
  const { run, job, subtask, host, pid, thread } = owner;
  const finished = `part-${String(sequence).padStart(10, "0")}-${run}.${extension}`;
  return `.${finished}.${job}-${subtask}-${host}-${pid}-${thread}.inprogress`;
}

export function finishedName(unfinished: string): string {
  return unfinished.split(".").slice(1, -2).join(".");
}

/** The owner, if this is the name of an unfinished file. */
export function ownerOf(name: string): Owner | undefined {
  const match = UNFINISHED.exec(name);
  if (match === null) return undefined;
  const [, run, job, subtask, host, pid, thread] = match;
  return { run, job, subtask: Number(subtask), host, pid: Number(pid), thread: Number(thread) };
}

/** The first number that sorts after all these files. */
export function nextSequence(names: readonly string[]): number {
  const sequenceOf = (name: string) => Number(/^\.?part-(\d{10})-/.exec(name)?.[1] ?? -1);
  return names.reduce((next, name) => Math.max(next, sequenceOf(name) + 1), 0);
}
