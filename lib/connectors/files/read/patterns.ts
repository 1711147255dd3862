/** A path with wildcards, such as `logs/*.csv`. */
export interface Pattern {
  /** The directory above the first wildcard. */
  readonly base: string;
  /** Whether a file or directory with these names below `base` may be, or lead to, a match. */
  readonly admits: (names: readonly string[]) => boolean;
  /** Whether it matches, or lies in a directory that does. */
  readonly covers: (names: readonly string[]) => boolean;
}

const WILDCARD = /[*?]|\[.+\]|\{.*,.*\}/;
const SEPARATOR = process.platform === "win32" ? /[\\/]/ : /\//;
const TOKEN = /\*+|\?|\[[!^]?[^\]]+\]|[^]/gu;
const ALTERNATIVES = /^(.*?)\{([^{}]*,[^{}]*)\}(.*)$/s;

/**
 * Gives `undefined` for a path without wildcards. A wildcard matches a name that `isIgnored` only if
 * the pattern asks for such names, as `*.tmp` does.
 */
export function parsePattern(
  path: string,
  isIgnored: (name: string) => boolean,
): Pattern | undefined {
  const parts = path.split(SEPARATOR);
  const first = parts.findIndex((part) => WILDCARD.test(part) && choicesOf(part).length > 0);
  if (first < 0) return undefined;
  const steps = parts
    .slice(first)
    .filter((part) => part !== "" && part !== ".")
    .map((part) => {
      if (part === "**") return part;
      const choices = choicesOf(part);
      return (name: string) =>
        name === part ||
        choices.some(
          ({ text, expression }) => expression.test(name) && (isIgnored(text) || !isIgnored(name)),
        );
    });

  function matches(names: readonly string[], at: number, mayGoOn: boolean): boolean {
    const step = steps.at(at);
    if (step === undefined) return !names.some(isIgnored);
    if (names.length === 0) return mayGoOn;
    if (step !== "**") return step(names[0]) && matches(names.slice(1), at + 1, mayGoOn);
    if (matches(names, at + 1, mayGoOn)) return true;
    return !isIgnored(names[0]) && matches(names.slice(1), at, mayGoOn);
  }

  return {
    base: first === 0 ? "." : parts.slice(0, first).join("/") || "/",
    admits: (names) => matches(names, 0, true),
    covers: (names) => matches(names, 0, false),
  };
}

/** One for each alternative. None if the name is no pattern, as `report[2024-01]` with its backward range. */
function choicesOf(text: string): { text: string; expression: RegExp }[] {
  const [, before, list, after] = ALTERNATIVES.exec(text) ?? [];
  if (list) return list.split(",").flatMap((each) => choicesOf(before + each + after));
  try {
    return [{ text, expression: new RegExp(`^${sourceOf(text)}$`, "su") }];
  } catch {
    return [];
  }
}

function sourceOf(part: string): string {
  return part.replace(TOKEN, (token) => {
    if (token[0] === "*") return ".*";
    if (token === "?") return ".";
    if (token.length > 2 && token[0] === "[")
      return `[${token.slice(1, -1).replace(/[\\[]/g, "\\$&").replace(/^!/, "^")}]`;
    return token.replace(/[$()+.[\\\]^{|}]/, "\\$&");
  });
}
