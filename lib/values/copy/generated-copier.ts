// Writes and compiles the source of a copier for a few known shapes of object.
//
// The code lists an object's field names once, and follows them through a prefix tree of the shapes'
// names. If they end at a shape and the prototype matches, it builds the copy with one literal. Any
// other object goes to the general copier. A field that holds an object is passed to a copier of
// its own, which learns the shapes found there.
//
// The result must be that of `GeneralCopier`, and so must the calls of getters: no field is read
// until the shape is certain, and then each is read once, in order, and copied before the next.
//
// The only data in the code are field names, each as a string literal from `JSON.stringify`.

import { Template } from "../../util/template";
import { isMatch } from "../kind";
import type { Shape } from "./shape";

export type CopyObject = (value: object) => unknown;

/** Copies the objects found in one field, or in the elements of an array. */
export interface PartCopier {
  readonly copy: CopyObject;
}

export interface GeneratedCopier extends PartCopier {
  /** For an object of a known shape that holds no others, a copier that checks nothing. */
  readonly flatCopierOf: (value: object) => CopyObject | undefined;
}

/** What the generated code calls for the work that it does not do itself. */
export interface CopierHelpers {
  /** The copier for a field, or with no name for the elements of an array. */
  readonly partFor: (name: string | undefined) => PartCopier;
  readonly copyUnknown: CopyObject;
  readonly copyFromHole: (source: unknown[], target: unknown[], index: number) => object;
}

/** A node in the tree of the shapes' field names: the names read so far. */
interface Prefix {
  /** The last of them. */
  readonly name?: string;
  readonly next: Map<string, number>;
  readonly shapes: Shape[];
}

/**
 * New code has inline caches of its own, which the records of other edges cannot spoil. V8 shares
 * them among identical sources, so only among copiers that have the same `serial` numbers.
 * Throws an `EvalError` where code generation is disallowed.
 */
export function generateCopier(
  shapes: readonly Shape[],
  { partFor, copyUnknown, copyFromHole }: CopierHelpers,
  serial: readonly number[],
): GeneratedCopier {
  const template = new Template();
  const { refer } = template;
  const miss = `return ${refer(copyUnknown)}(value);`;
  const hasPrototypeOf = (shape: Shape) =>
    `${refer(Object.getPrototypeOf)}(value) === ${refer(shape.prototype)}`;
  const copyOf = (variable: string, name?: string) =>
    `${isPrimitive(variable)} ? ${variable} : ${refer(partFor(name))}.copy(${variable})`;

  const build = ({ kind, names, prototype }: Shape, valueOf: (name: string) => string) =>
    kind === "plain"
      ? `return { ${names.map((name) => `${quote(name)}: ${valueOf(name)}`).join(", ")} };`
      : `const copy = Object.create(${refer(prototype)});
         ${names.map((name) => `copy[${quote(name)}] = ${valueOf(name)};`).join("\n")}
         return copy;`;

  // The `in` runs no getter, and shows V8 the hidden class, from which it knows the prototype.
  const ifShape = (shape: Shape, statement: string) => {
    const hasFirst = shape.names.length > 0 ? `${quote(shape.names[0])} in value && ` : "";
    const isOfClass = shape.kind === "instance" && shape.prototype !== null;
    const noSymbols = isOfClass
      ? ` && ${refer(Object.getOwnPropertySymbols)}(value).length === 0`
      : "";
    return `if (${hasFirst}${hasPrototypeOf(shape)}${noSymbols}) { let field; ${statement} }`;
  };
  const read = (name: string) => `value[${quote(name)}]`;

  const copyArray = (shape: Shape) => `
    if (!${refer(isMatch)}(value) && ${hasPrototypeOf(shape)}) {
      const copy = new Array(value.length);
      for (let index = 0; index < copy.length; index++) {
        const element = value[index];
        if (element === undefined && !(index in value)) return ${refer(copyFromHole)}(value, copy, index);
        copy[index] = ${copyOf("element")};
      }
      return copy;
    }`;
  const copyField = (name: string) => `(field = ${read(name)}, ${copyOf("field", name)})`;
  const copyObject = (shape: Shape) => ifShape(shape, build(shape, copyField));
  const objects = shapes.filter(({ kind }) => kind !== "array");
  const declareFlat = (shape: Shape, number: number) =>
    `const flat${number} = (value) => { ${build(shape, read)} };`;
  const returnFlat = (shape: Shape) =>
    ifShape(
      shape,
      `${shape.names.map((name) => `field = ${read(name)}; if (!${isPrimitive("field")}) return;`).join("\n")}
       return flat${objects.indexOf(shape)};`,
    );

  return template.run(`
    ${objects.map(declareFlat).join("\n")}
    return {
      copy: function copy${serial.join("_")}(value) {
        if (Array.isArray(value)) {
          ${shapes.map((shape) => (shape.kind === "array" ? copyArray(shape) : "")).join("")}
          ${miss}
        }
        ${switchOnNames(template, objects, copyObject, miss)}
      },
      flatCopierOf(value) {
        if (Array.isArray(value)) return;
        ${switchOnNames(template, objects, returnFlat, "return;")}
      },
    };`);
}

const quote = (name: string): string => JSON.stringify(name);

/** The test for a string is redundant, but V8 compiles it to a third of the code. */
const isPrimitive = (variable: string): string =>
  `(typeof ${variable} === "string" || typeof ${variable} !== "object" || ${variable} === null)`;

/** Code that finds the shapes with the names of `value` in one pass, however many there are. */
function switchOnNames(
  { refer }: Template,
  shapes: readonly Shape[],
  onShape: (shape: Shape) => string,
  miss: string,
): string {
  const prefixes = prefixTree(shapes);
  // Most names lead to the node with the next number. Where none does, the table has the name that led
  // to the node itself, which cannot come again.
  const usualNames = prefixes.map(({ next, name }, state) => {
    const following = prefixes[state + 1]?.name;
    return following !== undefined && next.get(following) === state + 1 ? following : name;
  });
  const branches = prefixes.map(({ next }, state) => {
    const tests = Array.from(next)
      .filter(([, to]) => to !== state + 1)
      .map(([name, to]) => `if (name === ${quote(name)}) { state = ${to}; continue; }`);
    return tests.length === 0 ? "" : `case ${state}: ${tests.join("\n")} break;`;
  });
  const ends = prefixes.map((prefix, state) =>
    prefix.shapes.length === 0
      ? ""
      : `case ${state}: ${prefix.shapes.map(onShape).join("")} break;`,
  );
  return `
    if (ArrayBuffer.isView(value)) ${miss}
    let state = 0;
    for (const name in value) {
      if (name === ${refer(usualNames)}[state]) { state++; continue; }
      switch (state) { ${branches.join("\n")} }
      ${miss}
    }
    switch (state) { ${ends.join("\n")} }
    ${miss}`;
}

/** The nodes by number, starting with the root. */
function prefixTree(shapes: readonly Shape[]): Prefix[] {
  const prefixes: Prefix[] = [{ next: new Map(), shapes: [] }];
  for (const shape of shapes) {
    let prefix = prefixes[0];
    for (const name of shape.names) {
      if (!prefix.next.has(name)) {
        prefix.next.set(name, prefixes.length);
        prefixes.push({ name, next: new Map(), shapes: [] });
      }
      prefix = prefixes[prefix.next.get(name)!];
    }
    prefix.shapes.push(shape);
  }
  return prefixes;
}
