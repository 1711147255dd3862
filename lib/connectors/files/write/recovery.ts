import { storageFor, type Storage } from "../../../storage";
import { livenessOf } from "../../../storage/claims";
import { forEachConcurrently } from "../../../storage/concurrently";
import { isOtherProcess } from "../../../storage/local/processes";
import type { ConnectorContext } from "../../connector-context";
import type { Part } from "./part-file";
import { NO_JOB, ownerOf, type Owner } from "./part-names";

/** What a checkpoint holds of a sink. Its fields keep their meaning. */
export interface FileSinkState {
  /** As in `Owner`. */
  readonly job: string;
  readonly subtask: number;
  readonly directory: string;
  /** The number of the next file. */
  readonly sequence: number;
  /** The unfinished files that a commit will publish. */
  readonly prepared: readonly string[];
  /** The file that stays open across the checkpoint, with the bytes that the checkpoint covers. */
  readonly open?: Part | undefined;
  /** The same for a sink with buckets, which may have several. */
  readonly openInBuckets?: readonly Part[] | undefined;
  /** Tells the process that writes these from a later one with its id. */
  readonly birth?: string | undefined;
  /** The header that a CSV sink took from its first record. */
  readonly columns?: readonly string[] | undefined;
}

export function openParts({ open, openInBuckets = [] }: FileSinkState): readonly Part[] {
  return open ? [open] : openInBuckets;
}

/** Whether this subtask recovers an earlier one's files. Exactly one does, at any parallelism. */
export function takesOver({ subtask, parallelism }: ConnectorContext, earlier: number): boolean {
  return earlier % parallelism === subtask;
}

/** Cuts the file that was open at the checkpoint back to what that covers. */
export async function cutBack(
  directory: string,
  part: Part,
  self: Owner,
  birth: string | undefined,
): Promise<void> {
  const storage = storageFor(directory);
  const path = storage.join(directory, part.name);
  const size = (await storage.stat(path))?.size;
  if (size === undefined) return;
  const owner = ownerOf(part.name)!;
  const mayBeInUse = owner.job !== self.job && livenessOf(owner) === "alive";
  if (mayBeInUse && !(await isOtherProcess(owner.pid, birth, path))) {
    throw new Error(
      `${path} is still being written by process ${owner.pid}, which this job was restored from. ` +
        `Stop that job first.`,
    );
  }
  if (size > part.bytes) await storage.truncate(path, part.bytes);
}

/** Removes the unfinished files that no run will finish. In doubt, a file stays. */
export async function removeLeftovers(
  storage: Storage,
  directory: string,
  self: Owner,
  states: readonly FileSinkState[],
  context: ConnectorContext,
): Promise<void> {
  // Another subtask may not have published these yet.
  const wanted = new Set(
    states.flatMap((state) => [...state.prepared, ...openParts(state).map(({ name }) => name)]),
  );
  const isLeftOver = (owner: Owner) => {
    if (owner.job === NO_JOB) return livenessOf(owner) === "dead";
    if (!takesOver(context, owner.subtask)) return false;
    // A job runs once at a time, so its other runs are over, on whatever machine they were.
    if (owner.job === self.job) return livenessOf(owner) !== "alive";
    return states.some(({ job }) => job === owner.job) && livenessOf(owner) === "dead";
  };
  await forEachConcurrently(await storage.list(directory), async (name) => {
    const owner = ownerOf(name);
    if (owner && !wanted.has(name) && isLeftOver(owner))
      await storage.remove(storage.join(directory, name));
  });
}
