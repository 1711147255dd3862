import type { Plan, PlannedNode } from "../graph/plan";
import type { Dataflow } from "../runtime/dataflow";
import type { Task } from "../runtime/task";
import { hasEntries, type Section } from "../state/snapshot/section";
import type { Checkpoint, SavedOperator } from "./checkpoint";
import { refusal } from "./errors";

/** The sections that `initializeState` can ask for. */
const OPERATOR_STATE = /^(operator|broadcast):/;

/** These only call a function, which finds its state by name whichever of them it runs in. */
const INTERCHANGEABLE_KINDS = new Set(["map", "filter", "flatMap", "process", "sink"]);

/**
 * Other kinds share the names of some sections, but not their meaning: a window that replaces a
 * process function would keep its keyed state, and start from nothing all the same.
 */
function isSuccessor(node: PlannedNode, saved: SavedOperator): boolean {
  if (node.id !== saved.id) return false;
  const { kind } = node.declared.spec;
  if (kind === saved.kind)
    return saved.contents === undefined || saved.contents === contentsOf(node);
  return INTERCHANGEABLE_KINDS.has(kind) && INTERCHANGEABLE_KINDS.has(saved.kind);
}

/** The form in which a window keeps what it is given. Checkpoints hold these words. */
export function contentsOf({ declared: { spec, inputs } }: PlannedNode): string | undefined {
  if (spec.kind !== "window") return undefined;
  const form = spec.evictor ? "timestamped records" : spec.fold ? "an accumulator" : "records";
  return inputs[1]?.key ? `${form} of two inputs` : form;
}

/** The sections to build a dataflow from, by operator id. */
export function sectionsToRestore(
  checkpoint: Checkpoint | undefined,
  { nodes }: Plan,
): Map<string, readonly Section[]> {
  const taken = checkpoint?.operators.filter((saved) =>
    nodes.some((node) => isSuccessor(node, saved)),
  );
  return new Map(taken?.map(({ id, sections }) => [id, sections]));
}

/** Whether dropping the section would lose something. */
export function holdsState(section: Section): boolean {
  return section.scope !== "local" && hasEntries(section);
}

/** What a dataflow that was built from `sectionsToRestore`, and is not open yet, will surely not take. */
export function unmatchedState(
  checkpoint: Pick<Checkpoint, "operators">,
  dataflow: Dataflow,
): SavedOperator[] {
  const tasks = new Map(Array.from(dataflow.tasks.values(), (task) => [task.node.id, task]));
  return checkpoint.operators.flatMap((operator) => {
    const task = tasks.get(operator.id);
    if (!task?.context.stateRegistry.isRestored) return withState(operator, operator.sections);
    const untaken = task.context.stateRegistry
      .leftOver()
      .filter((each) => !mayTakeOnOpening(task, each));
    return withState(operator, untaken);
  });
}

/** What the functions of an open dataflow could have asked for, and have not. */
export function unclaimedState(dataflow: Dataflow): SavedOperator[] {
  return [...dataflow.tasks.values()].flatMap((task) => {
    const { id, name, declared } = task.node;
    const untaken = task.context.stateRegistry
      .leftOver()
      .filter((each) => mayTakeOnOpening(task, each));
    return withState({ id, name, kind: declared.spec.kind }, untaken);
  });
}

export function describeUnmatched(unmatched: readonly SavedOperator[]): string {
  const describe = ({ id, name, contents, sections }: SavedOperator): string => {
    const names = sections.map((section) =>
      section.name === "windows" && contents ? `windows that keep ${contents}` : section.name,
    );
    return `"${name}" with uid "${id}" (${names.join(", ")})`;
  };
  return unmatched.map(describe).join("; ");
}

export function unmatchedRefusal(source: string, unmatched: readonly SavedOperator[]): Error {
  return refusal(
    `Cannot restore ${source}: nothing in this job takes the state of ` +
      `${describeUnmatched(unmatched)}. To keep it, give that uid to an operator of the same ` +
      `kind, with states of the same names. To drop it, pass allowNonRestoredState: true, or ` +
      `--allow-non-restored-state to the command.`,
  );
}

function mayTakeOnOpening({ node }: Task, { name }: Section): boolean {
  return OPERATOR_STATE.test(name) && node.declared.functions.some((fn) => "initializeState" in fn);
}

function withState(
  operator: Omit<SavedOperator, "sections">,
  untaken: readonly Section[],
): SavedOperator[] {
  const sections = untaken.filter(holdsState);
  return sections.length > 0 ? [{ ...operator, sections }] : [];
}
