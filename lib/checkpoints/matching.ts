import type { PlannedNode } from "../graph/plan";
import type { Dataflow } from "../runtime/dataflow";
import type { Task } from "../runtime/task";
import type { Section } from "../state/snapshot/section";
import { changesOf, holdsState, type Change } from "./changes";
import type { Checkpoint, SavedOperator } from "./checkpoint";
import { contentsOf } from "./description";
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

export interface Match {
  /** The sections to build a dataflow from, by operator id. They leave out what is refused. */
  readonly restored: Map<string, readonly Section[]>;
  readonly changes: readonly Change[];
}

export function matchOperators(
  operators: readonly SavedOperator[],
  nodes: readonly PlannedNode[],
): Match {
  const restored = new Map<string, readonly Section[]>();
  const changes = operators.flatMap((saved) => {
    const node = nodes.find((each) => isSuccessor(each, saved));
    if (!node) return [];
    const found = changesOf(node, saved);
    const refused = found.filter(({ action }) => action === "refuse");
    if (refused.length > 0) return refused;
    restored.set(saved.id, saved.sections);
    return found;
  });
  return { restored, changes };
}

/** What a dataflow that was built from a `Match`, and is not open yet, will surely not take. */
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
      .filter((each) => !mayTakeOnOpening(task, each))
      // A preview builds its dataflow without the entries.
      .map((each) => operator.sections.find(({ name }) => name === each.name) ?? each);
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
