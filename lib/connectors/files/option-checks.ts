import { badArgument, checkChoice } from "../../util/arguments";
import { describe } from "../../util/describe";

/** One check for each option. `place` names the call and the option. */
export type OptionChecks<Options> = {
  readonly [Name in keyof Options]-?: (place: string, value: NonNullable<Options[Name]>) => unknown;
};

/** Refuses unknown options too: a misspelt one would change how a file is read, unnoticed. */
export function checkOptions<Options extends object>(
  call: string,
  options: Options,
  checks: OptionChecks<Options>,
): void {
  if (typeof options !== "object" || options === null) {
    throw badArgument(`The options of ${call}`, "an object", options);
  }
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined) continue;
    if (!Object.hasOwn(checks, name)) {
      const known = Object.keys(checks).join(", ");
      throw new TypeError(`${call} has no option ${describe(name)}. Its options are ${known}.`);
    }
    checks[name as keyof Options](`The option ${name} of ${call}`, value);
  }
}

export function checkBoolean(place: string, value: boolean): void {
  checkChoice(place, value, [true, false]);
}

export function checkDelimiter(place: string, value: string): void {
  if (typeof value === "string" && /^[^"\r\n]$/.test(value)) return;
  throw badArgument(place, "one character, other than a quote or a line end", value);
}

export function checkNames(place: string, names: readonly string[]): void {
  const areTexts = Array.isArray(names) && names.every((name) => typeof name === "string");
  if (areTexts && names.length > 0 && new Set(names).size === names.length) return;
  throw badArgument(place, "a list of names that all differ", names);
}
