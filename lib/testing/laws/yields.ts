import type { Move, RecordMove } from "../run-job";
import type { Subject, Trial } from "../subject";

/** How many records each output owes to one input record. Outputs that owe it none are left out. */
export type Yield = ReadonlyMap<string, number>;

export interface Route {
  readonly record: RecordMove;
  readonly yields: Yield;
}

/** Says where records should go. */
export interface RoutingRule {
  readonly outputs: readonly string[];
  applies(move: Move): move is RecordMove;
  accepts(route: Route): boolean;
}

/** The first record that the rule does not accept, with the shortest run that shows it. */
export async function findMisrouted(
  subject: Subject,
  trial: Trial,
  rule: RoutingRule,
): Promise<(Route & { trial: Trial }) | undefined> {
  if (routesAtOnce(trial, rule)) return undefined;

  // The job may hold records back. What a record yields is then what it adds to a run without it.
  const records = trial.moves.filter(rule.applies);
  const runWithFirst = (count: number): Promise<Trial> => {
    const later = new Set<Move>(records.slice(count));
    return subject.run(trial.moves.filter((move) => !later.has(move)));
  };
  let before = await runWithFirst(0);
  for (const [index, record] of records.entries()) {
    const after = index === records.length - 1 ? trial : await runWithFirst(index + 1);
    const yields = new Map<string, number>();
    for (const name of rule.outputs) {
      const added = after.job.outputs.get(name)!.length - before.job.outputs.get(name)!.length;
      if (added !== 0) yields.set(name, added);
    }
    if (!rule.accepts({ record, yields })) return { record, yields, trial: after };
    before = after;
  }
  return undefined;
}

/** Whether each record yields what it should during its own step, and nothing comes between records. */
function routesAtOnce({ moves, job }: Trial, rule: RoutingRule): boolean {
  const byStep = moves.map(() => new Map<string, number>());
  for (const name of rule.outputs) {
    for (const { step } of job.outputs.get(name)!) {
      if (moves[step]?.action.kind !== "record") return false;
      byStep[step].set(name, (byStep[step].get(name) ?? 0) + 1);
    }
  }
  return moves.every(
    (record, step) => !rule.applies(record) || rule.accepts({ record, yields: byStep[step] }),
  );
}
