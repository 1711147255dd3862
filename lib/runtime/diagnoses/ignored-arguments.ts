import { ignoredBy } from "../../util/flink-arguments";
import type { Task } from "../task";

/** Warns of what the job asked of an operator in Flink's terms, and does not get. */
export function checkIgnoredArguments({ node: { declared }, host }: Task): void {
  const { spec, placement } = declared;
  const { maxParallelism = host.settings.maxParallelism ?? Infinity } = placement;
  const messages = [
    ignoredBy(declared),
    spec.kind === "window" && ignoredBy(spec.assigner),
    host.parallelism > maxParallelism &&
      `It runs in ${host.parallelism} instances, although setMaxParallelism allows ` +
        `${maxParallelism}. Flink would refuse that. Lower the parallelism, or raise the maximum.`,
  ];
  for (const subject of messages) if (subject) host.warn("argument-ignored", subject, { subject });
}
