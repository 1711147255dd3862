import type { PlannedEdge, PlannedNode } from "../../graph/plan";
import { badArgument, checkFunction } from "../../util/arguments";
import { codeOf } from "../report/code";
import { isRecord, type Move, type RecordMove } from "../run-job";
import type { Subject, Trial } from "../subject";
import { checkedNothing, counted, quoted, seenIn, type Law } from "./law";

export function routesEachRecordOnce(subject: Subject, given: unknown): Law {
  if (given !== true && !(Array.isArray(given) && given.length > 0))
    throw badArgument("routesEachRecordOnce", "true or a list of outputs", given);
  const outputs =
    given === true ? subject.outputs : [...new Set(given.map((name) => subject.checkOutput(name)))];
  const inputs = subject.inputs.filter((name) => !onlyInforms(subject.inputNode(name)));
  const rule: RoutingRule = {
    outputs,
    applies: recordsOn(inputs),
    accepts: ({ yields }) => [...yields.values()].reduce((sum, count) => sum + count, 0) === 1,
  };
  return lawOf(subject, rule, inputs, () => ({
    wanted: `It should yield exactly one record, on ${quoted(outputs, "disjunction")}.`,
  }));
}

export function routesLike(subject: Subject, given: unknown): Law {
  const models = functionsByInput(subject, "routesLike", given);
  const outputsFor = ({ input, action }: RecordMove): string[] => {
    const names = [models.get(input)!(subject.copy(action.value))].flat() as PropertyKey[];
    return [...new Set(names.map((name) => subject.checkOutput(name)))];
  };
  const inputs = [...models.keys()];
  const rule: RoutingRule = {
    outputs: subject.outputs,
    applies: recordsOn(inputs),
    accepts({ record, yields }) {
      const names = outputsFor(record);
      return names.length === yields.size && names.every((name) => yields.get(name)! > 0);
    },
  };
  return lawOf(subject, rule, inputs, ({ record }) => {
    const names = outputsFor(record);
    return {
      wanted: `The model sends it to ${quoted(names) || "no output"}.`,
      expected: (name) => `${names.includes(name) ? "something" : "nothing"} for that record`,
    };
  });
}

/** Checks an option that gives a function for some of the inputs. */
export function functionsByInput(
  subject: Subject,
  law: string,
  given: unknown,
): Map<string, (value: unknown) => unknown> {
  const entries = typeof given === "object" ? Object.entries(given ?? {}) : [];
  const functions = new Map(entries.filter(([, fn]) => fn !== undefined));
  if (functions.size === 0) throw badArgument(law, "functions by the name of their input", given);
  for (const [name, fn] of functions) {
    subject.inputNode(name);
    checkFunction(`${law}.${name}`, fn);
  }
  return functions as Map<string, (value: unknown) => unknown>;
}

function lawOf(
  subject: Subject,
  rule: RoutingRule,
  inputs: readonly string[],
  explain: (route: Route) => { wanted: string; expected?: (output: string) => string },
): Law {
  let sawRecord = false;
  return {
    async judge(trial) {
      sawRecord ||= trial.moves.some(rule.applies);
      const misrouted = await findMisrouted(subject, trial, rule);
      if (!misrouted) return undefined;
      const { wanted, expected } = explain(misrouted);
      return seenIn(
        misrouted.trial,
        `${describeRoute(misrouted, subject, rule)}\n${wanted}`,
        expected,
      );
    },
    conclude() {
      if (sawRecord) return undefined;
      return checkedNothing(`no record came on ${quoted(inputs, "disjunction") || "a main input"}`);
    },
  };
}

function describeRoute({ record, yields }: Route, subject: Subject, rule: RoutingRule): string {
  const effects = Array.from(yields, ([name, count]) =>
    count > 0
      ? `yields ${counted(count, "record")} on "${name}"`
      : `takes ${counted(-count, "record")} from "${name}"`,
  );
  const nowhere =
    rule.outputs.length === subject.outputs.length ? "no output" : "none of the listed outputs";
  const effect = effects.join(" and ") || `reaches ${nowhere}`;
  return `The record ${codeOf(record.action.value, subject.types)} of "${record.input}" ${effect}.`;
}

function recordsOn(inputs: readonly string[]): RoutingRule["applies"] {
  return (move: Move): move is RecordMove => isRecord(move) && inputs.includes(move.input);
}

/** Whether every path from the node ends in broadcast state or in a side input. */
function onlyInforms({ outputs }: PlannedNode): boolean {
  const informs = ({ to, input }: PlannedEdge): boolean =>
    to.inputs[input].broadcast === true || to.inputs[input].view !== undefined || onlyInforms(to);
  return outputs.length > 0 && outputs.every(informs);
}

/** How many records each output owes to one input record. Outputs that owe it none are left out. */
type Yield = ReadonlyMap<string, number>;

interface Route {
  readonly record: RecordMove;
  readonly yields: Yield;
}

/** Says where records should go. */
interface RoutingRule {
  readonly outputs: readonly string[];
  applies(move: Move): move is RecordMove;
  accepts(route: Route): boolean;
}

/** The first record that the rule does not accept, with the shortest run that shows it. */
async function findMisrouted(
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
