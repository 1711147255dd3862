import type { TypeRegistry } from "../../values/type-registry";
import type { OutputReport, Violation } from "../laws/law";
import { codeOfRun, indent } from "./code";

export interface Finding {
  /** `undefined` if the job failed on the plain scripts, before any law was asked. */
  readonly law: string | undefined;
  readonly violation: Violation;
}

export interface Circumstances {
  readonly topology: { readonly name: string };
  readonly inputs: readonly string[];
  readonly types: TypeRegistry;
  readonly seed: number;
  readonly path?: string | null | undefined;
  readonly numRuns?: number | undefined;
}

/** The error with which `checkJob` rejects. */
export function reportOf({ law, violation }: Finding, circumstances: Circumstances): Error {
  const { problem, runs, outputs } = violation;
  const { topology, inputs, types, seed, path, numRuns } = circumstances;
  const name = /^[A-Za-z_$][\w$]*$/.test(topology.name) ? topology.name : "topology";
  const replay = path ? `path: "${path}"` : `numRuns: ${numRuns}`;
  const paragraphs = [
    law === undefined ? "The job fails." : `The job fails the law ${law}.`,
    problem,
    ...runs.map(
      ({ title, moves }) => `${title}:\n${indent(codeOfRun(name, inputs, moves, types))}`,
    ),
    ...(outputs.length > 0 ? [`Outputs:\n${indent(tableOf(outputs))}`] : []),
    `To replay it, add to the check: seed: ${seed}, ${replay}`,
  ];
  return new Error(paragraphs.join("\n\n"), "cause" in violation ? { cause: violation.cause } : {});
}

function tableOf(outputs: readonly OutputReport[]): string {
  const width = Math.max(...outputs.map(({ name }) => name.length)) + 2;
  const rows = outputs.map(({ name, received, expected }) => {
    const row = `${name.padEnd(width)}received ${received}`;
    if (expected === received) return `${row}, as expected`;
    return expected === undefined ? row : `${row}\n${" ".repeat(width)}expected ${expected}`;
  });
  return rows.join("\n");
}
