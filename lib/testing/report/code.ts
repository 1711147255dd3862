import { types as nativeTypes } from "node:util";
import { classNameOf, kindOf } from "../../values/kind";
import type { TypeRegistry } from "../../values/type-registry";
import { contentsOf } from "../contents";
import { fastCheck } from "../fast-check";
import type { Move } from "../run-job";
import { codeOfAction, Step, type Action } from "../script";

const LINE_WIDTH = 90;
const LONGEST_LIST = 20;

/** A value as an expression that makes it again. Where no expression could, a call stands for one. */
export function codeOf(
  value: unknown,
  types?: TypeRegistry,
  ancestors: readonly unknown[] = [],
): string {
  if (typeof value !== "object" || value === null) return fastCheck().stringify(value);
  if (ancestors.includes(value)) return "/* cycle */ undefined";
  const inner = (part: unknown): string => codeOf(part, types, [...ancestors, value]);
  if (value instanceof Step) return codeOfAction(value.action, inner);
  if (Array.isArray(value)) return `[${Array.from(value, inner).join(", ")}]`;
  if (nativeTypes.isMap(value)) return `new Map(${inner([...value])})`;
  if (nativeTypes.isSet(value)) return `new Set(${inner([...value])})`;
  const kind = kindOf(value);
  if (kind !== "object" && kind !== "instance") return fastCheck().stringify(value);
  const contents = contentsOf(value, types);
  if (contents !== undefined) return `/* ${classNameOf(value)} */ fromValue(${inner(contents)})`;
  const fields = Object.entries(value).map(([name, part]) => `${keyOf(name)}: ${inner(part)}`);
  const literal = fields.length === 0 ? "{}" : `{ ${fields.join(", ")} }`;
  if (kind === "object") return literal;
  return `Object.assign(Object.create(${classNameOf(value)}.prototype), ${literal})`;
}

/** An output's records, cut short if they are many. */
export function codeOfList(values: readonly unknown[], types: TypeRegistry): string {
  const shown = codeOf(values.slice(0, LONGEST_LIST), types);
  return values.length > LONGEST_LIST ? `${shown} and ${values.length - LONGEST_LIST} more` : shown;
}

/** A run as a call of `runJob` or, if the inputs take turns, as steps of a driver. */
export function codeOfRun(
  topology: string,
  inputs: readonly string[],
  moves: readonly Move[],
  types: TypeRegistry,
): string {
  const show = (value: unknown): string => codeOf(value, types);
  const turns = moves.map(({ input }) => input).filter((input, at, all) => input !== all[at - 1]);
  if (new Set(turns).size < turns.length) {
    const steps = moves.map(
      ({ input, action }) => `await driver.${callOf(codeOf(input), action, show)};`,
    );
    const start = `const driver = await TestDriver.start(${topology});`;
    return [start, ...steps, "await driver.finish();"].join("\n");
  }
  const scripts = [...new Set([...turns, ...inputs])].map((name) => {
    const steps = moves.filter(({ input }) => input === name);
    const items = steps.map(({ action }) => codeOfAction(action, show));
    return `${keyOf(name)}: ${bracketed("[", items, "]", "")}`;
  });
  return bracketed(`await runJob(${topology}, {`, scripts, "});", " ");
}

export function indent(text: string): string {
  return text.replace(/^(?=.)/gm, "  ");
}

function callOf(input: string, action: Action, show: (value: unknown) => string): string {
  if (action.kind === "watermark") return `watermark(${input}, ${action.time})`;
  if (action.kind !== "record") return codeOfAction(action, show);
  const timestamp = action.timestamp === undefined ? "" : `, ${action.timestamp}`;
  return `push(${input}, ${show(action.value)}${timestamp})`;
}

function bracketed(open: string, items: readonly string[], close: string, padding: string): string {
  const line = `${open}${padding}${items.join(", ")}${padding}${close}`;
  if (line.length <= LINE_WIDTH && !line.includes("\n")) return line;
  return [open, ...items.map((item) => indent(`${item},`)), close].join("\n");
}

function keyOf(name: string): string {
  if (name === "__proto__") return '["__proto__"]';
  return /^[A-Za-z_$][\w$]*$/.test(name) ? name : JSON.stringify(name);
}
