import { isGenerationRefusal } from "./code-generation";
import type { ObjectCopier } from "./copy";
import { sourceOf, type AnyFunction } from "./methods";
import { useOfRecord, type Use } from "./record-use";

type Lender = (copier: ObjectCopier) => ObjectCopier["copy"];

/** By the source of a function. Closures of one function share their code, and so do their checks. */
const lenders = new Map<string, Lender | undefined>();

/**
 * A copier for records that only `fn` will see. It lends the record itself where `fn` could not tell
 * it from a copy: all that it takes is primitive, and lies in plain objects and arrays.
 * `undefined` if it takes whole records, or code generation is disallowed.
 */
export function lendingCopier(fn: AnyFunction, copier: ObjectCopier): ObjectCopier | undefined {
  const source = sourceOf(fn);
  if (!lenders.has(source)) lenders.set(source, generateLender(useOfRecord(source)));
  const copy = lenders.get(source)?.(copier);
  return copy && { isUsed: true, copy, explain: (thrown, value) => copier.explain(thrown, value) };
}

function generateLender(use: Use): Lender | undefined {
  if (use.takes) return undefined;
  // The only data in the code are field names, each as a string literal from `JSON.stringify`.
  const source = `"use strict";
    return function lend${lenders.size}(v0) {
      ${checksOfFields(use, 0)}
      return v0;
    };`;
  try {
    return new Function("copier", source) as Lender;
  } catch (error) {
    if (isGenerationRefusal(error)) return undefined;
    throw error;
  }
}

const COPY = "return copier.copy(v0);";

function checksOfFields({ fields }: Use, depth: number): string {
  const [object, field] = [`v${depth}`, `v${depth + 1}`];
  const checks = Array.from(fields, ([name, use]) => {
    if (!use.takes && use.fields.size === 0) return "";
    return `{
      const ${field} = ${object}[${JSON.stringify(name)}];
      if (typeof ${field} === "function") ${COPY}
      if (typeof ${field} === "object" && ${field} !== null) {
        ${use.takes ? COPY : checksOfFields(use, depth + 1)}
      }
    }`;
  });
  if (checks.length === 0) return "";
  return `if (${object}.constructor !== Object && ${object}.constructor !== Array) ${COPY}
    ${checks.join("\n")}`;
}
