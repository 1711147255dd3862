import { fileURLToPath } from "node:url";
import { DEFAULT_CHECKPOINT_TIMEOUT_MS, type JobSettings } from "../graph/job-settings";
import { isS3Path, storageFor } from "../storage";
import {
  badArgument,
  checkChoice,
  checkDuration,
  checkInteger,
  checkText,
} from "../util/arguments";

/** How stored state is matched to a job. */
export interface RestoreOptions {
  /** Drops state that no operator of this job takes. By default the job refuses to start. */
  allowNonRestoredState?: boolean | undefined;
}

/** Where checkpoints are kept, and how the job resumes from them. */
export interface CheckpointOptions extends RestoreOptions {
  /** For this job alone. It is made if need be. */
  directory?: string | undefined;
}

/** When a job takes checkpoints, where it keeps them, and what it does if one fails. */
export class CheckpointConfig {
  /** @internal */
  private readonly settings: JobSettings;

  /** @internal */
  constructor(settings: JobSettings) {
    this.settings = settings;
  }

  /** Whether the job has a checkpoint interval. */
  isCheckpointingEnabled(): boolean {
    return this.settings.checkpointIntervalMs !== undefined;
  }

  /** Removes the checkpoint interval, so that no periodic checkpoints are asked for. */
  disableCheckpointing(): this {
    this.settings.checkpointIntervalMs = undefined;
    return this;
  }

  /** The time from the start of one checkpoint to the start of the next. Turns checkpoints on. */
  setCheckpointInterval(intervalMs: number): this {
    this.settings.checkpointIntervalMs = checkDuration("The checkpoint interval", intervalMs);
    return this;
  }

  /** `undefined` if the job takes no checkpoints. */
  getCheckpointInterval(): number | undefined {
    return this.settings.checkpointIntervalMs;
  }

  /** The directory for checkpoints, as a path or a `file:` URL. */
  setCheckpointStorage(directory: string): this {
    this.settings.checkpointDirectory = checkPath("The checkpoint directory", directory);
    return this;
  }

  /** The least time from the end of one checkpoint to the start of the next. Default: 0. */
  setMinPauseBetweenCheckpoints(pauseMs: number): this {
    const place = "The pause between checkpoints";
    this.settings.minPauseBetweenCheckpointsMs = checkDuration(place, pauseMs, 0);
    return this;
  }

  /** The least time between two checkpoints, in milliseconds. Default 0. */
  getMinPauseBetweenCheckpoints(): number {
    return this.settings.minPauseBetweenCheckpointsMs ?? 0;
  }

  /** A checkpoint that takes longer fails the job, which may then restart. Default: ten minutes. */
  setCheckpointTimeout(timeoutMs: number): this {
    this.settings.checkpointTimeoutMs = checkDuration("The checkpoint timeout", timeoutMs);
    return this;
  }

  /** How long a checkpoint may take, in milliseconds. */
  getCheckpointTimeout(): number {
    return this.settings.checkpointTimeoutMs ?? DEFAULT_CHECKPOINT_TIMEOUT_MS;
  }

  /** How many checkpoints in a row may fail to be written before the job fails. Default: 0. */
  setTolerableCheckpointFailureNumber(failures: number): this {
    const place = "The tolerable number of checkpoint failures";
    this.settings.tolerableCheckpointFailures = checkInteger(place, failures, 0);
    return this;
  }

  /** How many checkpoints in a row may fail before the job does. Default 0. */
  getTolerableCheckpointFailureNumber(): number {
    return this.settings.tolerableCheckpointFailures ?? 0;
  }
}

/** @internal */
export function checkPath(place: string, path: string): string {
  if (checkText(place, path).startsWith("file://")) return fileURLToPath(path);
  if (isS3Path(path)) return storageFor(path).resolve(path);
  if (!/^[a-z][a-z\d+.-]+:\/\//i.test(path)) return path;
  throw badArgument(
    place,
    "a path in the file system or on S3",
    path,
    "Mount the storage, and pass its path.",
  );
}

/** @internal */
export function applyRestoreOptions(settings: JobSettings, options: RestoreOptions): void {
  const { allowNonRestoredState: allow } = options;
  if (allow === undefined) return;
  const place = "The option allowNonRestoredState";
  settings.allowNonRestoredState = checkChoice(place, allow, [true, false]);
}
