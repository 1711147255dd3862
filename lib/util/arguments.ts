import { describe } from "./describe";

// Checks for what users pass while they declare a job. `place` names the call and the argument.

/** The error for an argument that is not what was expected. */
export function badArgument(place: string, expected: string, value: unknown, remedy = ""): Error {
  const message = `${place} must be ${expected}, but got ${describe(value)}. ${remedy}`.trimEnd();
  return typeof value === "number" ? new RangeError(message) : new TypeError(message);
}

export function checkNumber(place: string, value: number): number {
  if (typeof value === "number" && !Number.isNaN(value)) return value;
  throw badArgument(place, "a number", value);
}

export function checkInteger(place: string, value: number, least = -Infinity): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  const expected = least === -Infinity ? "a whole number" : `a whole number of at least ${least}`;
  throw badArgument(place, expected, value);
}

/** A whole number of milliseconds: positive, unless `least` is 0. */
export function checkDuration(place: string, value: number, least: 0 | 1 = 1): number {
  if (Number.isSafeInteger(value) && value >= least) return value;
  throw badArgument(
    place,
    `${least === 0 ? "zero or " : ""}a positive whole number of milliseconds`,
    value,
    "For thirty seconds, pass 30_000 or Duration.ofSeconds(30).",
  );
}

export function checkText(place: string, value: string): string {
  if (typeof value === "string" && value !== "") return value;
  throw badArgument(place, "a string that is not empty", value);
}

export function checkFunction<F>(place: string, value: F): F {
  if (typeof value === "function") return value;
  throw badArgument(place, "a function", value);
}

export function checkChoice<T>(place: string, value: T, choices: readonly T[]): T {
  if (choices.includes(value)) return value;
  throw badArgument(place, `one of ${choices.map(describe).join(", ")}`, value);
}

export function checkInstance<T>(
  place: string,
  value: T,
  type: { readonly name: string; readonly prototype: object },
  remedy?: string,
): T {
  if (Object.prototype.isPrototypeOf.call(type.prototype, value as object)) return value;
  throw badArgument(
    place,
    `${/^[AEIOU]/.test(type.name) ? "an" : "a"} ${type.name}`,
    value,
    remedy,
  );
}

/** Refuses an option that `owner` does not have: a misspelt one would be ignored in silence. */
export function checkOptionNames(owner: string, options: object, names: readonly string[]): void {
  if (typeof options !== "object" || options === null)
    throw badArgument(`The options of ${owner}`, `an object of { ${names.join(", ")} }`, options);
  for (const name of Object.keys(options)) checkChoice(`An option of ${owner}`, name, names);
}
