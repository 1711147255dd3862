import { badArgument } from "../../util/arguments";
import type { Subject } from "../subject";
import { losesNothing, reachesEveryOutput } from "./coverage";
import { holds } from "./holds";
import { ignoresArrivalOrder, ignoresInterleaving } from "./ignores-order";
import { isolatesKeys } from "./isolates-keys";
import type { Law } from "./law";
import { routesEachRecordOnce, routesLike } from "./routing";
import { survivesRestart } from "./survives-restart";

/** In the order in which they are tried. */
const LAWS: Record<string, (subject: Subject, given: unknown) => Law> = {
  routesEachRecordOnce,
  routesLike,
  reachesEveryOutput,
  losesNothing,
  survivesRestart,
  ignoresArrivalOrder,
  ignoresInterleaving,
  isolatesKeys,
  holds,
};

const TAKE_AN_ARGUMENT = ["routesEachRecordOnce", "routesLike", "isolatesKeys", "holds"];

export const LAW_NAMES = Object.keys(LAWS);

/** The laws that a check asks for, by name. */
export function lawsOf(subject: Subject, check: object): Map<string, Law> {
  const laws = new Map<string, Law>();
  for (const name of LAW_NAMES) {
    const given = (check as Record<string, unknown>)[name];
    if (given === undefined || given === false) continue;
    if (given !== true && !TAKE_AN_ARGUMENT.includes(name))
      throw badArgument(name, "true or false", given);
    laws.set(name, LAWS[name](subject, given));
  }
  if (laws.size === 0)
    throw new TypeError(`checkJob needs at least one law to check: ${LAW_NAMES.join(", ")}.`);
  if (laws.size === 1 && laws.has("ignoresInterleaving") && subject.inputs.length < 2)
    throw new TypeError("ignoresInterleaving needs two inputs, and checkJob has no other law.");
  return laws;
}
