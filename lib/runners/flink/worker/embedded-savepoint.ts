import type { SavedOperator } from "../../../checkpoints/checkpoint";
import { shareOf } from "../../../checkpoints/redistribution";
import { findManifest, readSavepoint } from "../../../checkpoints/savepoints";
import type { Layout } from "../../../exchange/layout";

/** A subtask's share of a savepoint that was taken without Flink. Each subtask reads the files itself. */
export async function shareOfSavepoint(path: string, layout: Layout): Promise<SavedOperator[]> {
  const { plan, nodes, assignment } = layout;
  const { signal } = new AbortController();
  const { operators } = await readSavepoint(path, await findManifest(path), signal);
  // The first subtask of the job answers for state that no operator takes.
  const isFirst = assignment.stage === 0 && assignment.subtask === 0;
  return shareOf(operators, plan, (node) =>
    node ? (nodes.includes(node) ? assignment : undefined) : isFirst ? WHOLE : undefined,
  );
}

const WHOLE = { subtask: 0, parallelism: 1 };
