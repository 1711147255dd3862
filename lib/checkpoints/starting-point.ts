import type { JobWarning } from "../graph/job-settings";
import { storageFor } from "../storage";
import type { Checkpoint, CheckpointStore } from "./checkpoint";
import { refusal } from "./errors";
import { findManifest, readSavepoint } from "./savepoints";
import type { Places } from "./sibling-jobs";

/** What an attempt resumes from. */
export interface StartingPoint {
  readonly checkpoint: Checkpoint;
  /** It is the store's latest, so the next checkpoint may hold just the changes. */
  readonly isOwn: boolean;
  /** For messages. */
  readonly description: string;
}

/**
 * The job's own checkpoint, or else its savepoint. The same program can thus be run again after a
 * crash: once it has a checkpoint that came of the savepoint, it goes on from there.
 */
export async function findStartingPoint(
  { savepointPath, checkpointDirectory }: Places,
  store: CheckpointStore | undefined,
  isRestart: boolean,
  signal: AbortSignal,
): Promise<StartingPoint | undefined> {
  const latest = await store?.load(signal);
  const place =
    checkpointDirectory === undefined
      ? "memory"
      : storageFor(checkpointDirectory).resolve(checkpointDirectory);
  const own = latest && {
    checkpoint: latest,
    isOwn: true,
    description: `checkpoint ${latest.id} in ${place}`,
  };
  if (savepointPath === undefined || (own && isRestart)) return own;

  const path = storageFor(savepointPath).resolve(savepointPath);
  const manifest = await findManifest(path);
  const startedFrom = manifest.cut;
  if (!own) {
    const checkpoint = { ...(await readSavepoint(path, manifest, signal)), startedFrom };
    return { checkpoint, isOwn: false, description: `the savepoint ${path}` };
  }
  if (latest.cut === startedFrom || latest.startedFrom === startedFrom)
    return { ...own, checkpoint: { ...latest, startedFrom } };
  throw refusal(
    `The job is to start from the savepoint ${path}, but ${own.description} is later than that, ` +
      `or belongs to another job. To go on from the checkpoint, leave the savepoint out. To go ` +
      `back to the savepoint and write its later output again, use an empty checkpoint directory.`,
  );
}

/** A savepoint is asked for by its path, but a directory may hold a checkpoint by accident. */
export function otherJobNotice(
  { checkpoint: { job }, description }: StartingPoint,
  name: string,
): JobWarning | undefined {
  if (job === name) return undefined;
  const message =
    `The job "${name}" resumes from ${description}, which was left by another job, "${job}". It ` +
    `takes that job's state, and skips as much input as that job had read. Unless it is the same ` +
    `job under a new name, give it a checkpoint directory of its own.`;
  return { code: "checkpoint-of-other-job", message };
}

export function resumptionNotice({ checkpoint, description }: StartingPoint): JobWarning {
  const taken = `${description}, taken at ${new Date(checkpoint.takenAt).toISOString()}`;
  const message = checkpoint.finished
    ? `Resuming from ${taken}, when the job had finished, so nothing is read again.`
    : `Resuming from ${taken}.`;
  return { code: "resumed", message: `${message} To start afresh, use an empty directory.` };
}
