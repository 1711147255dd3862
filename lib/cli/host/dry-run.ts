import { resolve } from "node:path";
import { outlineOf } from "../../graph/outline";
import type { Plan } from "../../graph/plan";
import { isS3Path } from "../../storage";
import { messageOf } from "../../util/describe";
import { say } from "../display/terminal";
import { EXIT } from "../exit-codes";
import type { Assignment, Conclude } from "./assignment";
import { jarOptionsOf } from "./flink-target";
import type { Target } from "./target";

/**
 * Answers a question about the script's first job, and ends the process. To the script it looks
 * like a job that never starts, so none of its code for success or failure runs.
 */
export function dryRun(assignment: Assignment, conclude: Conclude): Target {
  const directory = process.cwd();
  const fail = (error: unknown): never => {
    say(messageOf(error));
    process.exit(EXIT.failed);
  };
  let outcome: Promise<never> | undefined;
  return {
    start: (plan) => (outcome ??= answer(assignment, plan, directory).then(conclude, fail)),
  };
}

async function answer(assignment: Assignment, plan: Plan, directory: string): Promise<string> {
  const { name, operands, options } = assignment;
  if (name === "plan") {
    const { drawPlan } = await import("../../dashboard/plan");
    return drawPlan(outlineOf(plan), options.format ?? "text");
  }
  if (name === "inspect") {
    const { inspect } = await import("../inspect");
    const [path] = operands;
    return inspect(isS3Path(path) ? path : resolve(directory, path), options, plan);
  }
  const { writeFlinkJar } = await import("../../runners/flink");
  const path = resolve(directory, options.output ?? "job.jar");
  await writeFlinkJar(plan, path, jarOptionsOf(assignment));
  return `${path}\n`;
}
