import { types } from "node:util";
import type { Move } from "../run-job";

const DEEPEST = 12;

/** A place in a script: one field of a record, or the time of a step. */
export interface Field {
  /** The index of its move. */
  readonly step: number;
  /** As in `order.lines.0.cents`. Empty for a record that has no parts. */
  readonly path: string;
}

export const TIMESTAMP = "(timestamp)";

/** The plain values and dates within a value, by their paths. */
export function leavesOf(
  value: unknown,
  path = "",
  found = new Map<string, unknown>(),
  depth = 0,
): Map<string, unknown> {
  if (typeof value !== "object" || value === null || types.isDate(value))
    return found.set(path, value);
  if (depth === DEEPEST || found.size > 1000) return found;
  const parts = types.isMap(value) || types.isSet(value) ? [...value] : value;
  for (const [name, part] of Object.entries(parts))
    leavesOf(part, path === "" ? name : `${path}.${name}`, found, depth + 1);
  return found;
}

/** The first field in which two scripts of one length differ. */
export function changedField(before: readonly Move[], after: readonly Move[]): Field | undefined {
  for (const [step, move] of before.entries()) {
    if (move === after[step]) continue;
    const [a, b] = [fieldsOf(move), fieldsOf(after[step])];
    for (const path of new Set([...a.keys(), ...b.keys()]))
      if (!Object.is(plain(a.get(path)), plain(b.get(path)))) return { step, path };
  }
  return undefined;
}

export function valueAt(moves: readonly Move[], { step, path }: Field): unknown {
  return plain(fieldsOf(moves[step]).get(path));
}

/** The field as a number, if it is a number, a bigint, a date or a number written out. */
export function magnitudeAt(moves: readonly Move[], field: Field): number | undefined {
  const value = valueAt(moves, field);
  if (typeof value === "string") return /^-?\d+(\.\d+)?$/.test(value) ? Number(value) : undefined;
  return typeof value === "number" || typeof value === "bigint" ? Number(value) : undefined;
}

function fieldsOf({ action }: Move): Map<string, unknown> {
  switch (action.kind) {
    case "record":
      return leavesOf(action.value, "", new Map([[TIMESTAMP, action.timestamp]]));
    case "watermark":
      return new Map([["(watermark)", action.time]]);
    case "clock":
      return new Map([["(clock)", action.ms]]);
    case "restart":
      return new Map();
  }
}

function plain(leaf: unknown): unknown {
  if (typeof leaf === "function") return "function";
  return types.isDate(leaf) ? leaf.getTime() : leaf;
}
