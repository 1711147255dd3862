import { describeChange } from "../checkpoints/changes";
import {
  inspectCheckpoint,
  type CheckpointDescription,
  type OperatorDescription,
  type RestorePreview,
} from "../checkpoints/inspection";
import type { Plan } from "../graph/plan";
import { printable, printableLines } from "../util/describe";
import type { Options } from "./commands";
import { formatBytes, formatCount, formatTime, table } from "./display/terminal";

/** What `distributary inspect` prints. */
export async function inspect(path: string, { json }: Options, plan?: Plan): Promise<string> {
  const description = await inspectCheckpoint(path, plan);
  // JSON.stringify leaves some control characters unescaped. Escaping them keeps the value.
  if (json) return `${printableLines(JSON.stringify(description, undefined, 2))}\n`;
  const { operators, restore } = description;
  const parts = [heading(description), states(operators), facts(operators), positions(operators)];
  if (restore) parts.push(...preview(restore), otherJob(description));
  const paragraphs = parts.filter((lines) => lines.length > 0).map((lines) => lines.join("\n"));
  return `${paragraphs.join("\n\n")}\n`;
}

function heading({ kind, id, job, takenAt, finished, path }: CheckpointDescription): string[] {
  const title = kind === "savepoint" ? "Savepoint" : `Checkpoint ${id}`;
  return [
    `${title} of job "${job}", in ${path}`,
    `Taken at ${formatTime(takenAt)}${finished ? ", when the job had finished" : ""}`,
  ].map(printable);
}

function states(operators: readonly OperatorDescription[]): string[] {
  const rows = operators.flatMap(({ name, id, states }) => {
    if (states.length === 0) return [[name, id, "none"]];
    return states.map((state, index) => [
      ...(index === 0 ? [name, id] : ["", ""]),
      state.name + (state.version ? ` (version ${state.version})` : ""),
      formatCount(state.entries),
      formatBytes(state.bytes),
    ]);
  });
  return table([["Operator", "Uid", "State", "Entries", "Size"], ...rows], [3, 4]);
}

function facts(operators: readonly OperatorDescription[]): string[] {
  const rows = operators.flatMap(({ name, facts: { keying: _, ...others } = {}, keyTypes }) => {
    const keys = keyTypes.length > 0 ? [`keys of the type ${keyTypes.join(" or ")}`] : [];
    const all = [...Object.values(others), ...keys];
    return all.length > 0 ? [[name, all.join("; ")]] : [];
  });
  return rows.length === 0 ? [] : table([["Operator", "Saved with"], ...rows]);
}

function otherJob({ kind, job, restore }: CheckpointDescription): string[] {
  if (kind === "savepoint" || restore?.otherName === undefined) return [];
  return [printable(`The job "${restore.otherName}" would take over from another job, "${job}".`)];
}

function positions(operators: readonly OperatorDescription[]): string[] {
  const rows = operators.flatMap(({ name, splits }) =>
    splits.map(({ id, position, finished }) => [
      name,
      id,
      finished ? "read to the end" : (JSON.stringify(position) ?? "at the start"),
    ]),
  );
  return rows.length === 0 ? [] : table([["Source", "Split", "Position"], ...rows]);
}

function preview({ matched, new: added, orphaned, changed }: RestorePreview): string[][] {
  const isChanged = (id: string) => changed.some((change) => change.id === id);
  const rows = [
    ...matched.map(({ name, id }) => [isChanged(id) ? "changed" : "matched", name, id]),
    ...added.map(({ name, id }) => ["new", name, id]),
    ...orphaned.map(({ name, id, states }) => [
      isChanged(id) ? "refused" : "orphaned",
      name,
      id,
      states.map((state) => state.name).join(", "),
    ]),
  ];
  const changes = changed.map((change) => [
    printable(describeChange(change)),
    change.action === "warn"
      ? "The job starts with a warning, or fails if it is strict."
      : "The job is refused. To drop this state, run with --allow-non-restored-state.",
  ]);
  const verdict = orphaned.some(({ id }) => !isChanged(id))
    ? [
        "Nothing in the job takes the orphaned state. To keep it, give its uid to an operator",
        "of the same kind. To drop it, run with --allow-non-restored-state.",
      ]
    : changed.length === 0
      ? ["The job takes all of this state."]
      : [];
  return [table([["Restore", "Operator", "Uid"], ...rows]), ...changes, verdict];
}
