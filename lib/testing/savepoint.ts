import type { Checkpoint, SavedOperator } from "../checkpoints/checkpoint";
import { shareOf } from "../checkpoints/redistribution";
import { Restore } from "../checkpoints/restore";
import { findStartingPoint } from "../checkpoints/starting-point";
import { identifyNodes } from "../graph/naming";
import type { Plan } from "../graph/plan";
import type { Warnings } from "../runtime/reporting/warnings";
import { checkChoice, checkText } from "../util/arguments";
import type { PlannedTopology } from "./topology";

/** A test's inputs and outputs stand in for these. */
const CONNECTORS = ["source", "sourceFunction", "sink"];
/** How many ways to pair inputs with saved operators are tried. */
const MOST_CHOICES = 10_000;

/** What a real job has saved, for a test to start from. */
export class Savepoint {
  readonly id: number;
  readonly takenAt: number;

  private constructor(
    private readonly checkpoint: Checkpoint,
    private readonly source: string,
    private readonly allowNonRestoredState: boolean,
  ) {
    this.id = checkpoint.id;
    this.takenAt = checkpoint.takenAt;
  }

  static async read(path: string, allowNonRestoredState = false): Promise<Savepoint> {
    checkChoice("allowNonRestoredState", allowNonRestoredState, [true, false]);
    const places = { savepointPath: checkText("The option from", path) };
    const start = await findStartingPoint(places, undefined, false, new AbortController().signal);
    return new Savepoint(start!.checkpoint, start!.description, allowNonRestoredState);
  }

  restore(warnings: Warnings): Restore {
    const { source, allowNonRestoredState } = this;
    return new Restore({ source, warnings, allowNonRestoredState, isRestart: false });
  }

  /**
   * An operator without a `uid` has an id that is derived from what it reads. So each input takes the
   * id of the saved operator that it stands in for, which is the choice that lets most ids match.
   */
  idsForInputs({ plan, inputs }: PlannedTopology): Map<string, string> {
    const nodes = plan.nodes.map(({ declared }) => declared);
    const { operators } = this.checkpoint;
    const saved = new Set(operators.map(({ id }) => id));
    const open = [...inputs].filter(([, { declared }]) => declared.uid === undefined);
    const isSmall = operators.length ** open.length <= MOST_CHOICES;
    const candidates = operators
      .filter(({ kind }) => (isSmall ? kind !== "sink" : kind.startsWith("source")))
      .map(({ id }) => id)
      .filter((id) => !nodes.some(({ uid }) => uid === id));

    let best = { matches: -1, ids: new Map<string, string>() };
    let tries = 0;
    const choose = (index: number, ids: Map<string, string>): void => {
      if (index === open.length) {
        tries++;
        const matches =
          [...identifyNodes(nodes).values()].filter((id) => saved.has(id)).length - ids.size;
        if (matches > best.matches) best = { matches, ids };
        return;
      }
      const [name, { declared }] = open[index];
      for (const id of [undefined, ...candidates]) {
        if (tries > MOST_CHOICES || [...ids.values()].includes(id!)) continue;
        Object.assign(declared, { uid: id });
        choose(index + 1, id === undefined ? ids : new Map([...ids, [name, id]]));
      }
    };
    choose(0, new Map());
    return best.ids;
  }

  /** All that was saved, but for the connectors that the topology does not declare itself. */
  operatorsFor(plan: Plan): SavedOperator[] {
    const declared = plan.nodes.filter(
      ({ declared: { spec } }) => spec.kind !== "input" && !(spec.kind === "sink" && spec.collects),
    );
    const operators = this.checkpoint.operators.filter(
      ({ id, kind }) => !CONNECTORS.includes(kind) || declared.some((node) => node.id === id),
    );
    return shareOf(operators, plan, () => ({ subtask: 0, parallelism: 1 }));
  }
}
