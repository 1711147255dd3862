// An environment can run several jobs, and gives them all the same checkpoint directory and savepoint.
// The first job gets both. Each other one keeps its checkpoints in a folder inside the directory,
// which it finds again when the program is run again.

import type { JobSettings } from "../graph/job-settings";
import type { Plan } from "../graph/plan";
import { storageFor } from "../storage";
import { readManifest } from "./manifest";
import { findManifest } from "./savepoints";

export type Places = Pick<JobSettings, "checkpointDirectory" | "savepointPath">;

interface Sibling {
  readonly name: string;
  readonly inputs: string;
  /** As the environment gave them. */
  readonly given: Places;
  readonly own: Places;
}

/** By the registry of types, which is the one object that all plans of an environment share. */
const siblingsByEnvironment = new WeakMap<object, Sibling[]>();

/** Where this job's checkpoints are, and the savepoint that is meant for it. */
export async function placesOf(plan: Plan): Promise<Places> {
  const { name, settings } = plan;
  const { types, checkpointIntervalMs, savepointPath } = settings;
  const directory = checkpointIntervalMs === undefined ? undefined : settings.checkpointDirectory;
  const given = {
    checkpointDirectory: directory && storageFor(directory).resolve(directory),
    savepointPath,
  };
  const siblings = siblingsByEnvironment.get(types) ?? [];
  siblingsByEnvironment.set(types, siblings);
  const locations = locationsOf(plan);
  const inputs = JSON.stringify(locations);
  const neighbours = () =>
    siblings.filter((each) => each.given.checkpointDirectory === given.checkpointDirectory);

  // A program may declare a job again after a failure or a stop. Once it has finished, only the
  // paths that it reads can show that the next is the same.
  const earlier = neighbours().findLast((each) => each.name === name && each.inputs === inputs);
  if (earlier && (!locations.includes(undefined) || !(await hasFinished(earlier))))
    return { checkpointDirectory: earlier.own.checkpointDirectory, savepointPath };

  const takers = siblings.filter(
    (each) => savepointPath && each.own.savepointPath === savepointPath,
  );
  const owner = takers.length > 0 ? (await findManifest(savepointPath!)).job : name;
  const isTaken = owner !== name && takers.some((each) => each.name === owner);
  const own = {
    checkpointDirectory: freeFolder(given.checkpointDirectory, name, neighbours()),
    savepointPath: isTaken ? undefined : savepointPath,
  };
  siblings.push({ name, inputs, given, own });
  return own;
}

function locationsOf({ nodes }: Plan): (string | undefined)[] {
  return nodes
    .filter(({ inputs }) => inputs.length === 0)
    .map(({ declared: { spec } }) => (spec.kind === "source" ? spec.source.location : undefined));
}

async function hasFinished({ own: { checkpointDirectory } }: Sibling): Promise<boolean> {
  if (checkpointDirectory === undefined) return false;
  return (await readManifest(checkpointDirectory))?.finished ?? false;
}

function freeFolder(
  directory: string | undefined,
  name: string,
  neighbours: readonly Sibling[],
): string | undefined {
  if (directory === undefined || neighbours.length === 0) return directory;
  const base = `job-${name
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .slice(0, 64)}`;
  for (let number = 1; ; number++) {
    const folder = storageFor(directory).join(directory, number > 1 ? `${base}-${number}` : base);
    if (!neighbours.some(({ own }) => own.checkpointDirectory === folder)) return folder;
  }
}
