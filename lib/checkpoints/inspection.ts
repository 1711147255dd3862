import type { Plan } from "../graph/plan";
import { Dataflow } from "../runtime/dataflow";
import { Warnings } from "../runtime/reporting/warnings";
import { isPieceId } from "../state/snapshot/pieces";
import type { Section } from "../state/snapshot/section";
import type { StateMeta } from "../state/snapshot/stored-form";
import { storageFor } from "../storage";
import { SystemClock } from "../time/clock";
import { holdsState, type Change } from "./changes";
import type { Checkpoint, SavedOperator } from "./checkpoint";
import { savedKeysOf, typesOfKeys } from "./key-types";
import type { Manifest } from "./manifest";
import { matchOperators, unmatchedState } from "./matching";
import { findManifest, readSavepoint } from "./savepoints";

/** What a checkpoint or a savepoint holds. It is plain data, fit for JSON. */
export interface CheckpointDescription extends Pick<
  Checkpoint,
  "id" | "job" | "takenAt" | "finished"
> {
  readonly path: string;
  readonly kind: "checkpoint" | "savepoint";
  readonly formatVersion: number;
  readonly operators: readonly OperatorDescription[];
  /** Given a plan. */
  readonly restore?: RestorePreview;
}

export interface OperatorDescription extends Omit<SavedOperator, "sections"> {
  /** Its sections, but for those that are empty or safe to drop. */
  readonly states: readonly StateDescription[];
  /** The types of its first keys, such as "string". */
  readonly keyTypes: readonly string[];
  /** For a source. A position is in the form that docs/stored-values.md describes. */
  readonly splits: readonly { id: string; position: unknown; finished: boolean }[];
}

/** One that has a descriptor also says its kind, its version and whether it expires. */
export interface StateDescription extends Pick<Section, "name" | "scope">, Partial<StateMeta> {
  readonly entries: number;
  /** The size of the entries, without the changes that have not been compacted yet. */
  readonly bytes: number;
}

export interface RestorePreview {
  /** The job's operators that would get state. */
  readonly matched: readonly { id: string; name: string }[];
  /** The job's operators that the checkpoint does not know. */
  readonly new: readonly { id: string; name: string }[];
  /** What the job would refuse, unless it is told to drop it. */
  readonly orphaned: readonly OperatorDescription[];
  /** How operators differ from those that saved their state. One that is refused is also orphaned. */
  readonly changed: readonly Change[];
  /** The job's name, if the checkpoint has another. */
  readonly otherName?: string;
}

/**
 * Reads and verifies a checkpoint directory or a savepoint. It changes nothing and takes no lock, so
 * the job may be running. The preview opens no function, source or sink: operator state counts as
 * matched if the function has `initializeState`.
 */
export async function inspectCheckpoint(
  given: string,
  plan?: Plan,
): Promise<CheckpointDescription> {
  const path = storageFor(given).resolve(given);
  for (let manifest = await findManifest(path); ;) {
    try {
      return await describeCheckpoint(path, manifest, plan);
    } catch (error) {
      // A running job may have pruned a file meanwhile.
      const latest = await findManifest(path);
      if (JSON.stringify(latest) === JSON.stringify(manifest)) throw error;
      manifest = latest;
    }
  }
}

async function describeCheckpoint(
  path: string,
  manifest: Manifest,
  plan: Plan | undefined,
): Promise<CheckpointDescription> {
  const checkpoint = await readSavepoint(path, manifest, new AbortController().signal);
  const { id, job, takenAt, finished } = checkpoint;
  return {
    path,
    kind: manifest.savepoint ? "savepoint" : "checkpoint",
    formatVersion: manifest.formatVersion!,
    ...{ id, job, takenAt, finished },
    operators: checkpoint.operators.map(describeOperator),
    ...(plan && { restore: await previewRestore(checkpoint, plan) }),
  };
}

function describeOperator({ sections, ...operator }: SavedOperator): OperatorDescription {
  const splits = sections.find(({ name }) => name === "splits")?.entries ?? [];
  return {
    ...operator,
    states: sections.filter(holdsState).map(describeState),
    keyTypes: typesOfKeys(savedKeysOf(sections)),
    splits: Array.from(splits, ({ value }) => {
      const { id, position, finished } = JSON.parse(
        value!,
      ) as OperatorDescription["splits"][number];
      return { id, position, finished };
    }),
  };
}

function describeState({ name, scope, meta, entries }: Section): StateDescription {
  let [count, bytes] = [0, 0];
  for (const { id, value } of entries) {
    if (scope !== "keyed" || !isPieceId(id)) count++;
    bytes += Buffer.byteLength(id) + Buffer.byteLength(value!);
  }
  return { name, scope, ...meta, entries: count, bytes };
}

const LARGE_VIEW = /^view:\d+:(whole|table)$/;

async function previewRestore(checkpoint: Checkpoint, plan: Plan): Promise<RestorePreview> {
  const { restored, changes } = matchOperators(checkpoint.operators, plan.nodes);
  const warnings = new Warnings({ strict: false, onWarning() {} });
  // Whatever can be large is taken by its name alone, so its entries need not be loaded.
  const unloaded = (section: Section): Section =>
    section.scope === "keyed" || LARGE_VIEW.test(section.name)
      ? { ...section, entries: [] }
      : section;
  const dataflow = new Dataflow(
    { ...plan, settings: { ...plan.settings, diskBackend: undefined } },
    {
      clock: new SystemClock(),
      warnings,
      checkpointing: false,
      restored: new Map(Array.from(restored, ([id, sections]) => [id, sections.map(unloaded)])),
    },
  );
  const orphaned = unmatchedState(checkpoint, dataflow);
  await dataflow.close();
  const lost = new Set(orphaned.flatMap(({ sections }) => sections));
  const isKept = (section: Section): boolean => holdsState(section) && !lost.has(section);
  const operators = plan.nodes.map(({ id, name }) => ({ id, name }));
  return {
    matched: operators.filter(({ id }) => restored.get(id)?.some(isKept)),
    new: operators.filter(({ id }) => !restored.has(id) && !changes.some((each) => each.id === id)),
    orphaned: orphaned.map(describeOperator),
    changed: changes,
    ...(plan.name !== checkpoint.job && { otherName: plan.name }),
  };
}
