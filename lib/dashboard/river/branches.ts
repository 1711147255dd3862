import type { EdgeOutline, GraphOutline, OperatorOutline } from "../../graph/outline";
import type { OperatorStatus } from "../../runtime/reporting/job-status";

/** A job can make up tags as it runs. Past this many unread ones, the rest share a branch. */
const MAX_UNREAD_TAGS = 6;

export type BranchKind = "main" | "side" | "late" | "failed";

/** One way in which records leave an operator. It forks to its readers, or has none. */
export interface Branch {
  readonly id: string;
  readonly from: string;
  readonly tag: string | undefined;
  /** The tag, or a few words in its place. Empty for the main output. */
  readonly name: string;
  readonly kind: BranchKind;
  /** False if it stands for records that no single output carries, such as dropped ones. */
  readonly isOutput: boolean;
  /** `undefined` in a plan. */
  readonly count: number | undefined;
  readonly edges: readonly EdgeOutline[];
}

/** Every branch of a job, with the main output first for each operator. A plan has no statuses. */
export function findBranches(
  outline: GraphOutline,
  statuses: readonly OperatorStatus[] = [],
): Branch[] {
  return outline.operators.flatMap((operator) => {
    const edges = outline.edges.filter((edge) => edge.from === operator.id);
    const status = statuses.find(({ id }) => id === operator.id);
    return branchesOf(operator, edges, status);
  });
}

function branchesOf(
  { id: from, kind: operatorKind, lateTags, errorTag }: OperatorOutline,
  edges: readonly EdgeOutline[],
  status: OperatorStatus | undefined,
): Branch[] {
  const counts = new Map(Object.entries(status?.sideOutputs ?? {}));
  const output = (tag: string | undefined, kind: BranchKind): Branch => ({
    id: JSON.stringify([from, tag]),
    from,
    tag,
    name: tag ?? "",
    kind,
    isOutput: true,
    count: status && (tag === undefined ? status.recordsOut : (counts.get(tag) ?? 0)),
    edges: edges.filter((edge) => edge.tag === tag),
  });
  const tally = (role: string, name: string, kind: BranchKind, count = 0): Branch[] => {
    const id = JSON.stringify([from, null, role]);
    return count > 0
      ? [{ id, from, tag: undefined, name, kind, isOutput: false, count, edges: [] }]
      : [];
  };
  const kindOf = (tag: string): BranchKind =>
    tag === errorTag ? "failed" : lateTags.includes(tag) ? "late" : "side";

  const main = output(undefined, "main");
  const showsMain = main.edges.length > 0 || (operatorKind !== "sink" && Boolean(main.count));
  const declared = new Set(
    [...edges.map((edge) => edge.tag), ...lateTags, errorTag].filter((tag) => tag !== undefined),
  );
  const unread = [...counts].filter(([tag, count]) => count > 0 && !declared.has(tag));
  const others = unread.splice(MAX_UNREAD_TAGS);
  const othersCount = others.reduce((sum, [, count]) => sum + count, 0);

  return [
    ...(showsMain ? [main] : []),
    ...[...declared, ...unread.map(([tag]) => tag)].map((tag) => output(tag, kindOf(tag))),
    ...tally("others", `${others.length} more`, "side", othersCount),
    ...tally("dropped", "late", "late", status?.lateRecordsDropped),
    ...tally("unfired", "never fired", "late", status?.unfiredRecords),
    ...tally("failed", "failed", "failed", errorTag === undefined ? status?.recordsFailed : 0),
  ];
}

export const readersOf = ({ edges }: Branch): string[] => [...new Set(edges.map(({ to }) => to))];

/** What is amiss with a branch, in words, so that colour is not the only sign. */
export function remarksOn({ kind, name, isOutput, edges }: Branch): string[] {
  const remarks: string[] = (kind === "late" || kind === "failed") && name !== kind ? [kind] : [];
  if (edges.length === 0) remarks.push(kind === "late" && !isOutput ? "dropped" : "unread");
  return remarks;
}
