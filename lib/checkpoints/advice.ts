import type { JobWarning } from "../graph/job-settings";
import type { Plan, PlannedNode } from "../graph/plan";
import { hasEntries, type JobSnapshot, type Section } from "../state/snapshot/section";

export function sourcesThatCannotReplay({ nodes }: Plan): JobWarning[] {
  return nodes.flatMap((node) => {
    const remedy = remedyForReplay(node);
    const { name } = node;
    const message =
      `The source "${name}" cannot go back to a checkpoint, so a restart may lose or repeat its ` +
      `records. ${remedy}`;
    return remedy ? [{ code: "source-not-replayable", operator: name, message }] : [];
  });
}

function remedyForReplay({ declared: { spec, functions } }: PlannedNode): string | undefined {
  if (spec.kind === "sourceFunction" && !functions.some((fn) => "snapshotState" in fn))
    return "Keep its position in operator state, with snapshotState and initializeState.";
  if (spec.kind !== "source" || spec.source.replayable !== false) return undefined;
  return "Read files or Kafka, or pass replayable: true to fromIterable if it gives the same records each time.";
}

/** Every keyed function or sink has these, whether or not it ever puts anything in them. */
const STANDING_SECTIONS = new Set(["timers", "commits", "sink"]);

/** One warning for all operators that might not find their state once the job has changed. */
export function missingUids({ nodes }: Plan, snapshot: JobSnapshot): JobWarning | undefined {
  const sources = nodes.filter(({ declared }) => declared.spec.kind === "source");
  const isState = (section: Section): boolean =>
    section.scope !== "local" && (!STANDING_SECTIONS.has(section.name) || hasEntries(section));
  const isAtRisk = (node: PlannedNode): boolean => {
    const { id, declared } = node;
    const { uid, spec } = declared;
    if (uid !== undefined || isPartOfView(node)) return false;
    if (spec.kind === "sink" && spec.collects) return false;
    return spec.kind === "source" ? sources.length > 1 : snapshot.get(id)!.some(isState);
  };
  const names = nodes.filter(isAtRisk).map(({ name }) => `"${name}"`);
  if (names.length === 0) return undefined;
  const message =
    `These operators have state but no uid: ${names.join(", ")}. Their state is matched by their ` +
    `place in the job, so a changed job may not find it. Call uid("...") on each, or in a Beam ` +
    `pipeline name the step, as in apply("Totals", ...).`;
  return { code: "missing-uid", message };
}

/** The operator that a windowed side input adds. Users cannot give it a uid. */
function isPartOfView({ declared, outputs }: PlannedNode): boolean {
  const feedsViews = outputs.length > 0 && outputs.every(({ to, input }) => to.inputs[input].view);
  return feedsViews && declared.defaultName.startsWith("View");
}
