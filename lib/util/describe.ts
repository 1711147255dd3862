import { inspect, type InspectOptions } from "node:util";

const MAX_LENGTH = 300;

const INSPECT_OPTIONS: InspectOptions = {
  depth: 4,
  breakLength: Infinity,
  compact: true,
  maxArrayLength: 20,
  maxStringLength: MAX_LENGTH,
};

/** Characters that would break the line, drive a terminal or reverse the text around them. */
const UNPRINTABLE = /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\p{Bidi_Control}\ufffe\uffff]/gu;
/** A line of an error's stack, without whatever `inspect` put after it. */
const STACK_FRAME = /\n +(?:at .*?(?::\d+:\d+\)?|\([<\w> ]+\))|\.{3} \d+ lines .*? \.{3})/g;

/** Shows a value on one line of bounded length, for a message. Never throws. */
export function describe(value: unknown): string {
  const text = render(value);
  const line = printable(text.slice(0, MAX_LENGTH));
  if (text.length <= MAX_LENGTH && line.length <= MAX_LENGTH) return line;
  return `${line.slice(0, MAX_LENGTH - 1).replace(/\p{Cs}$/u, "")}…`;
}

/** Such as "1 record" and "2 records". */
export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/**
 * The message of whatever was thrown, which need not be an error. It may quote a record, so its
 * control characters are spelt out. Never throws.
 */
export function messageOf(error: unknown): string {
  if (typeof error === "string") return printableLines(error);
  try {
    const { message, errors } = error as { message?: unknown; errors?: unknown };
    if (typeof message === "string" && message !== "") return printableLines(message);
    // A connection that failed on every address gives an AggregateError with no message.
    if (Array.isArray(errors) && errors.length > 0) return errors.map(messageOf).join("; ");
  } catch {
    // It is null or undefined, or a getter threw.
  }
  return describe(error);
}

function render(value: unknown): string {
  try {
    if (typeof value === "string") return JSON.stringify(value.slice(0, MAX_LENGTH));
    return inspect(value, INSPECT_OPTIONS).replace(STACK_FRAME, "").replace(/\n\s*/g, " ");
  } catch {
    return `[${typeof value} that cannot be shown]`;
  }
}

/** A length of time for a message, in the largest unit that suits it. */
export function describeDuration(ms: number): string {
  if (ms < 1000) return `${Math.round(ms)} ms`;
  if (ms < 10_000) return `${Number((ms / 1000).toFixed(1))} s`;
  let amount = ms / 1000;
  for (const [unit, perNext] of [
    ["s", 60],
    ["min", 60],
    ["h", 24],
    ["days", 365],
  ] as const) {
    if (amount < 2 * perNext) return `${Math.round(amount)} ${unit}`;
    amount /= perNext;
  }
  return `${Math.round(amount)} years`;
}

/** Spells out the characters that would break a line, steer a terminal or be illegal in XML. */
export function printable(text: string): string {
  return text.replace(UNPRINTABLE, spellOut);
}

/** Like `printable`, but line breaks and tabs stay. */
export function printableLines(text: string): string {
  return text.replace(UNPRINTABLE, (each) => ("\n\t".includes(each) ? each : spellOut(each)));
}

function spellOut(character: string): string {
  if (character === "\n") return "\\n";
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}
