import { types } from "node:util";
import { describe } from "../util/describe";
import { unlistedFieldsOf } from "./errors";
import { kindOf, type Fields } from "./kind";

/** How many objects a value may nest, one inside the other. */
export const MAX_DEPTH = 1000;

const MAX_SHOWN_STEPS = 12;

/**
 * Thrown from inside a walk over a value. The walks are hot, so they keep no path: `explain`
 * finds it afterwards.
 */
export class Refusal {
  constructor(
    readonly part: unknown,
    /** Ends the sentence that begins with the part's path, and gives a remedy. */
    readonly reason: string,
  ) {}
}

/** The depth inside `part`. This is also what stops a walk round a cycle. */
export function descend(part: object, depth: number): number {
  if (depth < MAX_DEPTH) return depth + 1;
  throw new Refusal(part, `is nested more than ${MAX_DEPTH} levels deep. Flatten the data.`);
}

export interface Walk {
  /** Such as "copy a record". */
  readonly action: string;
  /** What paths start with, such as "record". */
  readonly rootName: string;
  /** Whether the walk looks inside an object. */
  enters(part: object): boolean;
}

/** Turns a `Refusal` into an error with the path from `root`. Anything else is returned as it is. */
export function explain(thrown: unknown, root: unknown, walk: Walk): unknown {
  if (!(thrown instanceof Refusal)) return thrown;
  const steps: string[] = [];
  const ancestors: unknown[] = [];
  const pathOf = (length: number) => walk.rootName + abridge(steps.slice(0, length));

  const search = (part: unknown): string | undefined => {
    const isRefused = part === thrown.part;
    if (typeof part === "object" && part !== null && walk.enters(part)) {
      const earlier = ancestors.indexOf(part);
      if (earlier >= 0) {
        return (
          `${pathOf(steps.length)} refers back to ${pathOf(earlier)}, so it is cyclic. ` +
          `Break the cycle, for example by holding an id instead of the object.`
        );
      }
      if (steps.length < MAX_DEPTH) {
        ancestors.push(part);
        for (const [step, child] of childrenOf(part)) {
          steps.push(step);
          const problem = search(child);
          if (problem !== undefined) return problem;
          steps.pop();
        }
        ancestors.pop();
      }
    }
    return isRefused ? `${pathOf(steps.length)} ${thrown.reason}` : undefined;
  };

  return new TypeError(`Cannot ${walk.action}: ${search(root) ?? `a part ${thrown.reason}`}`);
}

function* childrenOf(part: object): Generator<[step: string, child: unknown]> {
  let index = 0;
  if (types.isMap(part)) {
    for (const [key, value] of part) {
      yield [`.keys()[${index++}]`, key];
      yield [`.get(${describe(key)})`, value];
    }
  } else if (types.isSet(part)) {
    for (const member of part) yield [`.values()[${index++}]`, member];
  }
  const kind = kindOf(part);
  if (kind === "binary" || kind === "boxed") return;
  const unlisted = kind === "error" ? unlistedFieldsOf(part as Error) : [];
  for (const name of [...unlisted, ...Object.keys(part)]) {
    yield [stepTo(name), (part as Fields)[name]];
  }
  if (kind !== "instance") return;
  for (const symbol of Object.getOwnPropertySymbols(part)) {
    yield [`[${describe(symbol)}]`, Reflect.get(part, symbol)];
  }
}

function stepTo(name: string): string {
  if (/^[A-Za-z_$][\w$]{0,99}$/.test(name)) return `.${name}`;
  return /^\d{1,10}$/.test(name) ? `[${name}]` : `[${describe(name)}]`;
}

function abridge(steps: readonly string[]): string {
  if (steps.length <= MAX_SHOWN_STEPS) return steps.join("");
  const half = MAX_SHOWN_STEPS / 2;
  return `${steps.slice(0, half).join("")} … ${steps.slice(-half).join("")}`;
}
