import { types as nativeTypes } from "node:util";
import type { TypeRegistry } from "../../values/type-registry";
import { leavesOf } from "../contents";
import type { Move } from "../run-job";

/** A place in a script: one field of a record, or the time of a step. */
export interface Field {
  /** The index of its move. */
  readonly step: number;
  /** As in `order.lines.0.cents`. Empty for a record that has no parts. */
  readonly path: string;
}

export const TIMESTAMP = "(timestamp)";

/** The first field in which two scripts of one length differ. */
export function changedField(
  before: readonly Move[],
  after: readonly Move[],
  types: TypeRegistry,
): Field | undefined {
  for (const [step, move] of before.entries()) {
    if (move === after[step]) continue;
    const [a, b] = [fieldsOf(move, types), fieldsOf(after[step], types)];
    for (const path of new Set([...a.keys(), ...b.keys()]))
      if (!Object.is(plain(a.get(path)), plain(b.get(path)))) return { step, path };
  }
  return undefined;
}

export function valueAt(
  moves: readonly Move[],
  { step, path }: Field,
  types: TypeRegistry,
): unknown {
  return plain(fieldsOf(moves[step], types).get(path));
}

/** The field as a number, if it is a number, a bigint, a date or a number written out. */
export function magnitudeAt(
  moves: readonly Move[],
  field: Field,
  types: TypeRegistry,
): number | undefined {
  const value = valueAt(moves, field, types);
  if (typeof value === "string") return /^-?\d+(\.\d+)?$/.test(value) ? Number(value) : undefined;
  return typeof value === "number" || typeof value === "bigint" ? Number(value) : undefined;
}

function fieldsOf({ action }: Move, types: TypeRegistry): Map<string, unknown> {
  switch (action.kind) {
    case "record":
      return leavesOf(action.value, types, new Map([[TIMESTAMP, action.timestamp]]));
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
  return nativeTypes.isDate(leaf) ? leaf.getTime() : leaf;
}
